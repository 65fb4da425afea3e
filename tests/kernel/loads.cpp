// Capacities and dead ends: every row and column holds for every plan, and the search finds the
// best one.
#include <map>

#include "arcs/heuristics/trees.hpp"
#include "arcs/search/search.hpp"
#include "arcs/trimming.hpp"
#include "heuristics/load_annealer.hpp"
#include "model/rooted_tree.hpp"
#include "problems.hpp"

namespace agmcc {
namespace {

// The last vertex is the root, with an edge to each of one or two sources. By the seed, the demands
// are all 1, small with some 0, or so fine that the unit of load is coarse.
Problem loaded_problem(Random& random) {
    const int n = 7 + random.below(3), sources = 1 + random.below(2), kind = current_seed % 3;
    const int64_t typical = kind == 2 ? 1000 : 1 + kind;
    std::vector<int> ends, pairs;
    std::vector<Cost> costs;
    std::vector<int64_t> demand(n + 1), capacity;
    for (int v = 0; v < n; ++v)
        demand[v] = kind == 0   ? v >= sources
                    : kind == 1 ? random.below(4)
                                : 700 + random.below(600);
    for (int e = 0; e < 2 * n + 3; ++e) {
        const bool is_feeder = e % 3 == 0;
        ends.insert(ends.end(), {(e + 1) % n, random.below(is_feeder ? sources : n)});
        costs.push_back(random.below(30) + 40 * is_feeder);
        capacity.push_back(3 * typical +
                           (current_seed % 2 ? random.below(int(3 * typical)) - typical : 0));
        if (e > 0 && random.below(3) == 0) pairs.insert(pairs.end(), {e, random.below(e)});
    }
    for (int source = 0; source < sources; ++source) {
        ends.insert(ends.end(), {source, n});
        costs.push_back(0);
        capacity.push_back(source ? (1 + random.below(5)) * typical : 99 * typical);
    }
    // In half of the problems, the last two vertices are a junction and a customer with a prize.
    for (int v = n - 2; v < n && current_seed % 4 >= 2; ++v) {
        for (size_t end = 0; end < ends.size(); ++end)
            if (ends[end] == v) pairs.insert(pairs.end(), {int(end / 2), int(costs.size())});
        ends.insert(ends.end(), {v, n});
        costs.push_back(v == n - 1 ? random.below(30) : 0);
        capacity.push_back(demand[v] *= v == n - 1);
    }
    Problem problem(n + 1, ends, costs, pairs);
    problem.set_root(n);
    problem.loads = make_loads(problem, demand, capacity);
    return problem;
}

// Each source hangs on the root.
Fixings fed(const Problem& problem) {
    Fixings fixings(problem.m, Free);
    for (int e : problem.incident[problem.root_vertex])
        if (!problem.is_dead_end(e)) fixings[e] = In;
    return fixings;
}

// A tree within the capacities, with the column of each arc that it uses.
struct Plan {
    Cost cost;
    std::map<int, int> loads;  // by the arc's number
    bool is_trim = true;
};

std::vector<Plan> plans_of(const Problem& problem) {
    Tree partial;
    std::set<Tree> trees;
    enumerate(problem, partial, 0, trees);
    const Loads& loads = problem.loads;
    std::vector<Plan> plans;
    const Fixings fixings = fed(problem);
    for (const Tree& tree : trees) {
        const auto is_fed = [&](int e) { return fixings[e] == In; };
        if (std::count_if(tree.begin(), tree.end(), is_fed) <
            std::count(fixings.begin(), fixings.end(), In))
            continue;
        const RootedTree rooted = RootedTree::of(problem, tree);
        std::vector<int64_t> load(problem.n), coarse(problem.n);
        for (int v = 0; v < problem.n; ++v)
            for (int above = v; above >= 0; above = rooted.parent[above]) {
                load[above] += loads.demand[v];
                coarse[above] += loads.highest ? loads.coarse_demand[v] : 0;
            }
        Plan plan{tree_cost(problem, tree), {}};
        bool fits = true;
        for (int v = 0; v < problem.n - 1; ++v) {
            const int e = rooted.edge[v];
            const bool is_leaf = !std::count(rooted.parent.begin(), rooted.parent.end(), v);
            for (int f : problem.incident[v])
                if (problem.is_dead_end(f) && f != e && is_leaf)
                    plan.is_trim &= problem.cost[e] < problem.cost[f];
            fits &= load[v] <= loads.capacity[e];
            plan.loads[arcs::ArcId::into(problem, e, v).number()] =
                loads.highest && loads.is_tracked(e) ? int(coarse[v]) : 0;
        }
        expect(problem.carries(tree) == fits, "the problem knows which trees are overloaded");
        if (fits) plans.push_back(plan);
    }
    return plans;
}

void expect_in_node(const Plan& plan, const arcs::Relaxation& lp) {
    std::vector<int> load(lp.m(), -1);
    for (const auto [number, own] : plan.loads) {
        const arcs::Place arc = lp.place(arcs::ArcId(number));
        expect(arc >= 0 && lp.columns.loads(arc) >> own & 1, "a plan keeps its columns");
        load[arc] = own;
    }
    for (int r = 0; r < lp.rows(); ++r) {
        int64_t activity = 0;
        for (const auto [arc, coefficient] : lp.terms(r))
            activity += (load[arc] >= 0) * coefficient;
        expect(activity <= lp.rhs[r], "each row over arcs holds for every plan");
    }
    for (int r = 0; r < lp.columns.rows(); ++r) {
        int64_t slack = lp.columns.rhs[r];
        for (const auto [arc, sign] : lp.columns.terms(r))
            if (load[arc] >= 0) slack -= lp.columns.coefficients(r, sign)[load[arc]];
        expect(lp.node->load_rows[r].row->is_equation ? slack == 0 : slack >= 0,
               "each row over loads holds for every plan");
    }
}

struct LoadCoverage {
    int64_t coarse = 0, sums = 0, removed = 0, nodes = 0, annealed = 0;
    int64_t infeasible = 0, resumed = 0;
} seen_with_loads;

void check_rounds_with_loads(const Problem& problem, std::vector<Plan> plans, Random& random) {
    const Deadline deadline(1e9);
    Totals totals;
    Shared shared{problem, deadline, {}, totals, {problem.above_all_trees()}};
    if (current_seed % 8 != 2) {
        shared.trimmable = arcs::trimmable_arcs(problem, fed(problem));
        const auto is_ignored = [](const Plan& plan) { return !plan.is_trim; };
        plans.erase(std::remove_if(plans.begin(), plans.end(), is_ignored), plans.end());
    }
    Tally tally;
    arcs::ArcBounder bounder(shared, tally);
    arcs::Node node = arcs::root_node(problem, fed(problem), tally);
    for (int round = 0; round < 12; ++round) {
        if (!bounder.open(node) || !bounder.optimise(60))
            return expect(plans.empty(), "a node that is found empty has no plan");
        bounder.separate();
        for (const Plan& plan : plans) {
            expect(bounder.certifier.bound() <= plan.cost, "no plan is below the bound");
            expect_in_node(plan, bounder.lp);
        }
        for (const auto& own : node.load_rows) seen_with_loads.sums += !own.row->required();
        for (const auto& own : node.rows) ++seen.arc_rows[int(own.row->kind)];
        if (round < 7 || plans.empty()) continue;
        const Cost cutoff = plans[random.below(int(plans.size()))].cost + 1;
        seen_with_loads.removed += bounder.count_excluded(cutoff);
        bounder.remove_excluded(cutoff);
        const auto is_dear = [&](const Plan& plan) { return plan.cost >= cutoff; };
        plans.erase(std::remove_if(plans.begin(), plans.end(), is_dear), plans.end());
    }
}

// It is saved and loaded after every few rounds.
Cost solve_with_loads(const Problem& problem, Random& random, ProofBuffer* buffer = nullptr) {
    const Deadline deadline(1e9);
    const Fixings free = fed(problem);
    SearchOptions options;
    options.parts = false;
    options.trimming = current_seed % 8 != 2;
    options.buffer = buffer;
    if (current_seed % 4 == 1)
        options.switched_off = {"rounded_sums", "capacity_cuts", "zero_half"};
    if (current_seed % 5 == 1) options.memory = 0;
    Totals totals;
    Cost best = kNone;
    std::string saved;
    for (double effort = 1e-4;; effort *= 1.5) {
        Deserializer in(saved);
        arcs::ArcSearch search(problem, free, deadline, options, totals,
                               saved.empty() ? nullptr : &in);
        const auto keep = [&](const Tree& tree) {
            expect(problem.carries(tree), "the search shows no overloaded tree");
            search.improve(best = tree_cost(problem, tree), tree);
        };
        search.run(effort, {keep, {}});
        if (search.finished()) {
            search.release_steps();
            break;
        }
        Serializer out;
        search.save(out);
        saved = out.bytes;
        ++seen_with_loads.resumed;
        if (buffer) continue;
        fuzz(saved, random, [&](Deserializer* damaged) {
            Totals own;
            arcs::ArcSearch(problem, free, deadline, options, own, damaged)
                .run(1e-5, {[](const Tree&) {}, {}});
        });
    }
    seen_with_loads.nodes += totals.nodes;
    return best;
}

}  // namespace

TEST_CASE("capacities") {
    for_seeds(sample_size, [](Random& random) {
        const Problem problem = loaded_problem(random);
        const std::vector<Plan> plans = plans_of(problem);
        Cost optimum = kNone;
        for (const Plan& plan : plans) optimum = std::min(optimum, plan.cost);
        seen_with_loads.coarse += problem.loads.highest > 0 && !problem.loads.is_exact;
        seen_with_loads.infeasible += plans.empty();
        check_rounds_with_loads(problem, plans, random);
        expect(solve_with_loads(problem, random) == optimum, "the search finds the best plan");
        ProofBuffer buffer;
        expect(solve_with_loads(problem, random, &buffer) == optimum,
               "and so it does with a proof");
        check_steps(problem, buffer, optimum, 30);

        const ConstraintPool pool(problem.m, problem.limits);
        LoadAnnealer annealer(problem, fed(problem), current_seed, pool);
        const Tree tree = annealer.run(0.04, kNone, Deadline(1e9));
        expect(tree.empty() || problem.carries(tree), "annealing keeps within the capacities");
        seen_with_loads.annealed += !tree.empty() && tree_cost(problem, tree) == optimum;
    });
    const LoadCoverage& all = seen_with_loads;
    for (int64_t count :
         {all.coarse, all.sums, seen.arc_rows[int(arcs::Kind::Capacity)],
          seen.arc_rows[int(arcs::Kind::Steiner)], seen.arc_rows[int(arcs::Kind::Onward)],
          all.removed, all.nodes, all.resumed})
        CHECK(count > 0);
    CHECK(all.infeasible < sample_size / 2);
    CHECK(all.annealed > 0.8 * double(sample_size - all.infeasible));
}

}  // namespace agmcc
