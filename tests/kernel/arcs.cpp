// The relaxation over arcs: its rows hold for every tree, its bound and its fixings lose none, and
// its search finds the optimum.
#include <thread>

#include "arcs/heuristics/guide.hpp"
#include "arcs/heuristics/trees.hpp"
#include "arcs/search/parts.hpp"
#include "problems.hpp"

namespace agmcc {
namespace {

using arcs::ArcSearch;

// A feasible tree, as a flag for each arc.
struct Directed {
    Cost cost;
    std::vector<char> has;
};

std::vector<Directed> directed(const Problem& problem, const std::set<Tree>& trees) {
    std::vector<Directed> all;
    for (const Tree& tree : trees) {
        if (!obeys_limits(problem, tree)) continue;
        Directed& one = all.emplace_back();
        one = {tree_cost(problem, tree), std::vector<char>(2 * problem.m)};
        for (arcs::ArcId arc : arcs::entering_arcs(problem, tree))
            if (arc.exists()) one.has[arc.number()] = true;
    }
    return all;
}

void expect_in_node(const Directed& tree, const arcs::Node& node) {
    size_t kept = 0;
    for (arcs::ArcId arc : node.arcs) kept += tree.has[arc.number()];
    expect(kept == node.vertices.size(), "a tree below the cutoff keeps its arcs");
    for (const arcs::DualisedRow& dualised : node.rows) {
        int64_t activity = 0;
        for (const auto [arc, coefficient] : dualised.row->terms)
            activity += tree.has[arc.number()] * coefficient;
        expect(activity <= dualised.row->rhs, "each row over arcs holds for every tree");
    }
}

template <class Unwanted>
void drop_trees(std::vector<Directed>& trees, Unwanted unwanted) {
    trees.erase(std::remove_if(trees.begin(), trees.end(), unwanted), trees.end());
}

// A row on some edges that about half of all trees obey, as a lazy plugin might have it.
Constraint secret_row(const Problem& problem, Random& random) {
    Constraint row;
    for (int e = 0; e < problem.m; ++e)
        if (random.below(2)) row.terms.push_back({e, random.below(2000) - 500});
    row.rhs = 250 * (problem.n - 1);
    return row;
}

void check_arc_rounds(const Problem& problem, const std::set<Tree>& all) {
    const Deadline deadline(1e9);
    Random random(current_seed);
    std::vector<Directed> trees = directed(problem, all);
    ProofBuffer buffer;
    SearchOptions options;
    options.buffer = current_seed % 2 ? &buffer : nullptr;
    Totals totals;
    const Shared shared{problem, deadline, options, totals, {problem.above_all_trees()}};
    Tally tally;
    arcs::ArcBounder bounder(shared, tally);
    arcs::Node node = arcs::root_node(problem, Fixings(problem.m, Free), tally);
    for (int round = 0; round < 14; ++round) {
        bool is_open = bounder.open(node);
        if (is_open) bounder.add_pool_rows(*problem.limits);
        if (!is_open || !bounder.optimise(40))
            return expect(trees.empty(), "a node that is found empty has no tree");
        bounder.separate();
        for (const Directed& tree : trees) {
            expect(bounder.certifier.bound() <= tree.cost, "no tree is below the bound over arcs");
            expect_in_node(tree, node);
        }
        for (const arcs::DualisedRow& row : node.rows) {
            ++seen.arc_rows[int(row.row->kind)];
            seen.cuts_from_cuts += row.row->rank > 1;
        }
        if (round < 8 || trees.empty()) continue;
        if (const int e = random.below(problem.m); round % 2) {
            node.taken.push_back(e);
            drop_trees(trees,
                       [&](const Directed& t) { return !t.has[2 * e] && !t.has[2 * e + 1]; });
        } else {
            const Cost cutoff = trees[random.below(int(trees.size()))].cost + 1;
            seen.arcs_removed += bounder.count_excluded(cutoff);
            bounder.remove_excluded(cutoff);
            drop_trees(trees, [&](const Directed& tree) { return tree.cost >= cutoff; });
        }
    }
}

// The weight of a minimum arborescence by contracting one cycle at a time, or kNone. An arc is its
// tail, its head and its weight, and the last vertex is the root.
Cost plain_edmonds(int n, std::vector<std::tuple<int, int, Cost>> arcs) {
    std::vector<Cost> least(n, kNone);
    std::vector<int> parent(n);
    for (const auto& [tail, head, weight] : arcs)
        if (tail != head && weight < least[head]) least[head] = weight, parent[head] = tail;
    Cost sum = 0;
    for (int v = 0; v < n - 1; ++v) {
        if (least[v] == kNone) return kNone;
        sum += least[v];
    }
    DisjointSets sets(n);
    int on_cycle = 0;
    while (on_cycle < n - 1 && sets.unite(on_cycle, parent[on_cycle])) ++on_cycle;
    if (on_cycle == n - 1) return sum;
    std::vector<int> name(n, -1);
    for (int v = on_cycle; name[v] < 0; v = parent[v]) name[v] = 0;
    int count = 1;
    for (int& own : name) own = own < 0 ? count++ : own;
    for (auto& [tail, head, weight] : arcs)
        weight -= least[head], tail = name[tail], head = name[head];
    const Cost rest = plain_edmonds(count, arcs);
    return rest == kNone ? kNone : sum + rest;
}

// With many edges on few vertices, each is a hub.
void check_arborescence(Random& random) {
    const int n = 2 + random.below(40);
    const Problem problem = random_problem(random, n, n * (current_seed % 3 ? 2 : 50), 0);
    Tally tally;
    arcs::Node node = arcs::root_node(problem, Fixings(problem.m, Free), tally);
    arcs::Relaxation lp(problem, false, tally);
    if (!lp.open(node)) return;
    std::vector<Cost> weights;
    std::vector<std::tuple<int, int, Cost>> listed;
    for (int a = 0; a < lp.m(); ++a) {
        weights.push_back(random.below(2000) - 100 + (lp.tail[a] == lp.n) * 3000);
        listed.emplace_back(lp.tail[a], lp.head[a], weights[a]);
    }
    arcs::Arborescence arborescence;
    const bool spans = arborescence.solve(lp, weights);
    const std::vector<Cost>& duals = arborescence.sets().multiplier;
    const Cost value = spans ? std::accumulate(duals.begin(), duals.end(), Cost(0)) : kNone;
    expect(value == plain_edmonds(lp.n + 1, listed), "the dual has the arborescence's weight");
}

}  // namespace

Cost solve_over_arcs(const Problem& problem, ProofBuffer* buffer) {
    const Deadline deadline(1e9);
    const Fixings free(problem.m, Free);
    Random random(current_seed);
    SearchOptions options;
    options.buffer = buffer;
    if (current_seed % 5 == 0) options.memory = 0;
    options.strong_branching = current_seed % 7 != 3;
    Totals totals;
    std::mutex mutex;
    Tree best;
    Cost cost = kNone, highest_bound = 0;
    std::string saved;
    for (double effort = current_seed % 3 ? 1e9 : 1e-4;; effort *= 1.5) {
        Deserializer in(saved);
        ArcSearch search(problem, free, deadline, options, totals, saved.empty() ? nullptr : &in);
        if (cost != kNone) search.improve(cost, best);
        const auto keep = [&](const Tree& tree) {
            const std::lock_guard lock(mutex);
            if (tree_cost(problem, tree) < cost) cost = tree_cost(problem, best = tree);
            search.improve(cost, best);
        };
        const auto work = [&] {
            arcs::Guide guide(search, free, current_seed);
            for (double spent = 0; spent < effort && !search.finished();) {
                spent += search.run(1e-4, {keep, {}}) + 1e-6;
                if (const Tree tree = guide.run(1e-5); !tree.empty()) keep(tree);
                const Cost bound = search.bound();
                const std::lock_guard lock(mutex);
                highest_bound = std::max(highest_bound, bound);
            }
        };
        std::thread helper([&] { current_seed % 2 ? work() : void(); });
        work();
        helper.join();
        if (search.finished() || random.below(2)) search.release_steps();
        if (search.finished()) break;
        Serializer out;
        search.save(out);
        saved = out.bytes;
        if (buffer) continue;
        fuzz(saved, random, [&](Deserializer* damaged) {
            Totals own;
            ArcSearch(problem, free, deadline, options, own, damaged)
                .run(1e-5, {[](const Tree&) {}, {}});
        });
    }
    expect(highest_bound <= cost, "no bound over arcs passes the optimum");
    seen.arc_nodes += totals.nodes;
    seen.arc_parts += totals.parts;
    return cost;
}

// No arc of the cycle 1, 2, 3 has its reverse, so nothing but the cycle ties those vertices.
TEST_CASE("a cycle of one-way arcs is one part") {
    const Problem problem(5, {0, 1, 0, 2, 0, 3, 0, 4, 1, 2, 2, 3, 3, 1}, std::vector<Cost>(7), {});
    arcs::Node node;
    node.vertices = {1, 2, 3, 4};
    for (int number : {1, 13, 3, 9, 5, 11, 7}) node.arcs.emplace_back(number);
    node.values.resize(node.arcs.size());
    Tally tally;
    arcs::Relaxation lp(problem, false, tally);
    expect(lp.open(node), "every vertex is entered");
    const std::vector<arcs::Node> parts = arcs::independent_parts(lp, 4);
    expect(parts.size() == 2 && parts[1].vertices == (std::vector{1, 2, 3}), "a cycle is one part");
}

static void check_lazy_row_over_arcs(const Problem& problem, const std::set<Tree>& trees) {
    const Deadline deadline(1e9);
    Random random(current_seed);
    const Constraint row = secret_row(problem, random);
    const Constraints rule(problem.m, {row});
    Cost optimum = kNone, found = kNone;
    for (const Tree& tree : trees)
        if (obeys_limits(problem, tree) && rule.allow(tree))
            optimum = std::min(optimum, tree_cost(problem, tree));
    SearchOptions options;
    options.parts = false;
    Totals totals;
    ArcSearch search(problem, Fixings(problem.m, Free), deadline, options, totals);
    const auto judge = [&](const Tree& tree) {
        if (!rule.allow(tree)) return search.add_cut(row);
        search.improve(found = tree_cost(problem, tree), tree);
    };
    while (!search.finished()) search.run(1, {judge, {}});
    expect(found == optimum, "the search over arcs obeys a lazy row");
}

// The only free arcs are those of a triangle whose edges are all taken.
TEST_CASE("a node with no tree has no children") {
    const Problem problem(4, {1, 2, 2, 3, 3, 1}, std::vector<Cost>(3), {});
    const Deadline deadline(1e9);
    Totals totals;
    const Shared shared{problem, deadline, {}, totals, {1}};
    Tally tally;
    arcs::ArcBounder bounder(shared, tally);
    arcs::Node node = arcs::root_node(problem, Fixings(problem.m, In), tally);
    REQUIRE(bounder.open(node));
    CHECK(arcs::ArcBrancher(shared).choose(bounder, 1).edge == -1);
}

TEST_CASE("the root's fixings hold for every tree below the cutoff") {
    for_seeds(sample_size / 2, [](Random& random) {
        std::set<Tree> all;
        const Problem problem = crowded_problem(random, all);
        const std::vector<Directed> trees = directed(problem, all);
        if (trees.empty()) return;
        const Cost cutoff = trees[random.below(int(trees.size()))].cost + 1;
        const Deadline deadline(1e9);
        SearchOptions whole;
        whole.parts = false;
        Totals totals;
        ArcSearch search(problem, Fixings(problem.m, Free), deadline, whole, totals);
        search.improve(cutoff);
        for (int round = 0; round < 6; ++round) search.run(1e-9, {[](const Tree&) {}, {}});
        const Fixings fixings = search.fixings();
        seen.narrowed_edges += problem.m - std::count(fixings.begin(), fixings.end(), Free);
        for (const Directed& tree : trees)
            for (int e = 0; e < problem.m && tree.cost < cutoff; ++e)
                expect(fixings[e] != 1 - (tree.has[2 * e] || tree.has[2 * e + 1]), "it obeys them");
    });
    CHECK(seen.narrowed_edges > 0);
}

TEST_CASE("Edmonds's algorithm") { for_seeds(sample_size, check_arborescence); }

TEST_CASE("rounds over arcs") {
    for_seeds(sample_size / 2, [](Random& random) {
        std::set<Tree> trees;
        const Problem problem = crowded_problem(random, trees);
        check_arc_rounds(problem, trees);
        check_lazy_row_over_arcs(problem, trees);
    });
    // The test "capacities" has the kinds that need sources.
    for (int kind = 0; kind < arcs::kKinds; ++kind)
        CHECK((seen.arc_rows[kind] > 0) == (kind < int(arcs::Kind::Capacity)));
    CHECK(seen.cuts_from_cuts > 0);
    CHECK(seen.arcs_removed > 0);
}

}  // namespace agmcc
