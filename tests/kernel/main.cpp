// The kernel against enumeration, with no Python, so that it can run under the sanitizers.
#include <sched.h>

#include <set>
#include <thread>

#include "fixtures.hpp"
#include "heuristics/annealer.hpp"
#include "heuristics/beliefs.hpp"
#include "heuristics/neighbourhoods.hpp"
#include "heuristics/repair.hpp"
#include "lagrangian/bounds/kruskal.hpp"
#include "lagrangian/search/search.hpp"
#include "lookahead/look_ahead.hpp"
#include "presolve/clique_cover.hpp"
#include "presolve/probing.hpp"
#include "support/scan.hpp"

using namespace agmcc;

namespace {

Problem random_problem(Random& random, int n, int m, double density, bool coarse = false) {
    std::vector<int> ends, pairs;
    std::vector<Cost> costs;
    const int kind = coarse ? 3 : random.below(4);
    for (int e = 0; e < m; ++e) {
        ends.push_back(e < n ? e : random.below(n));
        ends.push_back(random.below(n));
        const Cost huge = kind == 3 ? random.below(2) * (kMaxTreeCost / n - 100) : 0;
        costs.push_back(huge + random.below(kind == 0 ? 3 : 100));
        for (int f = 0; f < e; ++f)
            if (random.uniform() < density) pairs.insert(pairs.end(), {e, f});
    }
    return Problem(n, ends, costs, pairs);
}

// Regions that share single vertices. A few conflicts and dear edges tie some of them together.
Problem glued_problem(Random& random) {
    std::vector<int> ends, pairs;
    std::vector<Cost> costs;
    int n = 1;
    for (int regions = 2 + random.below(3); regions > 0; --regions) {
        const int size = 4 + random.below(6), hinge = random.below(n), first = int(costs.size());
        const auto vertex = [&](int i) { return i % size ? n + i % size - 1 : hinge; };
        for (int i = 0; i < 3 * size; ++i) {
            ends.insert(ends.end(), {vertex(i), vertex(i + 1 + random.below(size - 1))});
            for (int f = first; f < first + i; ++f)
                if (random.below(size + 3) == 0) pairs.insert(pairs.end(), {first + i, f});
            costs.push_back(random.below(30));
        }
        n += size - 1;
    }
    for (int i = random.below(3); i > 0; --i) {
        ends.insert(ends.end(), {random.below(n), random.below(n)});
        costs.push_back(20 + random.below(100));
    }
    for (int i = 2 * random.below(2); i > 0; --i) pairs.push_back(random.below(int(costs.size())));
    return Problem(n, ends, costs, pairs);
}

// The problem with some rows on runs of consecutive edges, near what an average tree has.
Problem with_limits(const Problem& problem, Random& random) {
    std::vector<int> ends, pairs;
    for (int e = 0; e < problem.m; ++e) {
        ends.insert(ends.end(), {problem.u[e], problem.v[e]});
        for (int f : problem.rivals[e]) pairs.insert(pairs.end(), {e, f});
    }
    std::vector<Constraint> rows(problem.m ? 1 + random.below(3) : 0);
    for (Constraint& row : rows) {
        const int sign = random.below(3) ? 1 : -1, largest = random.below(2) ? 1 : 9;
        int sum = 0;
        for (int e = random.below(problem.m), left = 2 + random.below(8); e < problem.m && left--;
             ++e) {
            row.terms.push_back({e, sign * (1 + random.below(largest))});
            sum += row.terms.back().coefficient;
        }
        row.rhs = sum * (problem.n - 1) / problem.m;
    }
    return Problem(problem.n, ends, problem.cost, pairs, rows);
}

// Collects every conflict-free tree, and returns the least cost of one that obeys the limits.
Cost enumerate(const Problem& problem, Tree& tree, int next, std::set<Tree>& trees) {
    const Cost cost = forest_cost(problem, tree);
    if (cost == kNone) return cost;
    if (int(tree.size()) == problem.n - 1)
        return trees.insert(tree), obeys_limits(problem, tree) ? cost : kNone;
    Cost best = kNone;
    for (int e = next; e < problem.m; ++e) {
        tree.push_back(e);
        best = std::min(best, enumerate(problem, tree, e + 1, trees));
        tree.pop_back();
    }
    return best;
}

// Searches to the end, and checks on the way that no bound passes the optimum.
Cost solve(const Problem& problem, const Fixings& fixings, const SearchOptions& options) {
    const Deadline deadline(1e9);
    Search search(problem, fixings, deadline, options);
    std::mutex mutex;
    Cost best = kNone, highest_bound = 0;
    const Callbacks callbacks{[&](const Tree& tree) {
                                  const std::lock_guard lock(mutex);
                                  best = std::min(best, tree_cost(problem, tree));
                                  search.improve(tree_cost(problem, tree), tree);
                              },
                              [&](const std::vector<double>&, bool) {
                                  if (search.totals().nodes > 20) return;
                                  Constraint cut{{}, 1 - problem.n};  // every tree has n - 1 edges
                                  for (int e = 0; e < problem.m; ++e) cut.terms.push_back({e, -1});
                                  search.add_cut(cut);
                              }};
    const auto work = [&] {
        while (!search.finished()) {
            search.run(1e-4, callbacks);
            const Cost bound = search.bound();
            const std::lock_guard lock(mutex);
            highest_bound = std::max(highest_bound, bound);
        }
    };
    std::vector<std::thread> threads;
    for (int i = 0; i < options.threads; ++i) threads.emplace_back(work);
    for (std::thread& thread : threads) thread.join();
    seen.parts += search.totals().parts;
    expect(highest_bound <= best, "no bound passes the optimum");
    return best;
}

// A helper waits for the first node, and leaves after that slice. On one processor, it often does
// all that before the root's thread has gone on.
void check_helper_leaves(const Problem& problem) {
    const Deadline deadline(1e9);
    SearchOptions options;
    options.threads = 2, options.parts = false;
    Search search(problem, Fixings(problem.m, Free), deadline, options);
    const Callbacks callbacks{[&](const Tree& tree) { search.improve(tree_cost(problem, tree)); },
                              {}};
    std::thread([&] {
        cpu_set_t one{};
        CPU_SET(sched_getcpu(), &one);
        sched_setaffinity(0, sizeof one, &one);
        std::thread helper([&] {
            while (!search.finished() && !search.totals().nodes) search.run(1e-6, callbacks);
        });
        while (!search.finished() && !search.root_bound()) search.run(1, callbacks, false);
        helper.join();
    }).join();
    for (int idle = 0; !search.finished(); idle += search.run(1, callbacks) == 0)
        expect(idle < 9, "one thread ends a search that two began");
}

void check_heuristics(const Problem& problem, const Fixings& free, Cost optimum) {
    const Deadline deadline(1e9);
    Annealer annealer(problem, free, current_seed);
    const Tree forest = Beliefs(problem, free, current_seed).attempt(deadline);
    expect(forest_cost(problem, forest) != kNone, "beliefs give a conflict-free forest");
    annealer.restart_from(forest);
    if (const Tree tree = annealer.run(2e-4, kNone, deadline); !tree.empty())
        expect(tree_cost(problem, tree) >= optimum, "annealing does not beat the optimum");
    if (const auto tree =
            repair(problem, free, std::vector<double>(problem.m, 0.5), *problem.limits))
        expect(tree_cost(problem, *tree) >= optimum, "repair does not beat the optimum");
    if (const Tree tree = Neighbourhoods(problem, free, current_seed).mend(1, deadline);
        !tree.empty())
        expect(tree_cost(problem, tree) >= optimum, "mending does not beat the optimum");
    if (int(forest.size()) == problem.n - 1 && obeys_limits(problem, forest)) {
        Neighbourhoods balls(problem, free, current_seed);
        balls.restart_from(forest);
        Tree other;
        std::thread helper([&] { other = balls.run(5e-4, deadline); });
        const Tree tree = balls.run(5e-4, deadline);
        helper.join();
        expect(other.empty() || tree_cost(problem, other) >= optimum, "threads share the balls");
        seen.gaining_balls += !tree.empty();
        expect(tree.empty() || tree_cost(problem, tree) < tree_cost(problem, forest),
               "a neighbourhood gives a cheaper tree or none");
    }
    for (const auto& clique : clique_cover(problem, free, deadline))
        for (int e : clique)
            for (int f : clique) expect(e == f || problem.conflict(e, f), "a clique is one");
}

// Every way of solving must give `optimum`.
void check(const Problem& problem, Cost optimum) {
    const Fixings free(problem.m, Free);
    SearchOptions options;
    options.threads = 1 + current_seed % 3;
    expect(solve(problem, free, options) == optimum, "the search finds the optimum");
    options.memory = current_seed % 2 * 4000;
    expect(solve(problem, free, options) == optimum, "and with next to no memory");
    const auto fixings = probe(problem, free, 1, Deadline(1e9));
    expect((fixings ? solve(problem, *fixings, {}) : kNone) == optimum, "probing keeps it");
    expect(check_proof(problem, problem.n < 20 ? 40 : 4) == optimum, "and with a proof");
    expect(solve_in_steps(problem) == optimum, "and when it is saved and loaded");
    check_heuristics(problem, free, optimum);
    // First-order steps cannot resolve small costs beside huge ones, so the search is then slow.
    if (problem.n > 12 && problem.max_cost > 1000) return;
    expect(solve_over_arcs(problem) == optimum, "and over arcs");
    expect(check_proof(problem, problem.n < 20 ? 40 : 4, true) == optimum, "with a proof too");
}

void check_look_ahead(const Problem& problem, const std::set<Tree>& trees) {
    const Deadline deadline(1e9);
    for (const Propagator propagator : propagators()) {
        LookAhead search(problem, Fixings(problem.m, Free), deadline, nullptr, propagator);
        std::mutex mutex;
        std::set<Tree> shown;
        const auto work = [&] {
            while (!search.finished())
                search.run(1e-5, [&](Tree tree) {
                    std::sort(tree.begin(), tree.end());
                    const std::lock_guard lock(mutex);
                    shown.insert(tree);
                });
        };
        std::thread other(work);
        work();
        other.join();
        expect(shown == trees, "the look-ahead search shows every feasible tree");
    }
}

// A missed cycle would make the look-ahead search loop for ever, so this is tested first.
void check_cycle_of_arcs() {
    // Vertex 0 has the most edges and is the root. Edges 3, 4 and 5 are a triangle without it.
    const Problem problem(5, {0, 1, 0, 2, 0, 3, 1, 2, 2, 3, 3, 1, 0, 4}, std::vector<Cost>(7), {});
    Subproblem sub;
    reduce(problem, Fixings(problem.m, Free), sub);
    Choices arcs;
    arcs.build(problem, sub);
    ChoiceNode node{{}, std::vector<int>(arcs.words, -1)};
    for (int edge : {3, 4, 5}) {
        const auto name = std::find(arcs.name.begin(), arcs.name.end(), 2 * edge + 1);
        expect(LookAheadBrancher::enter(arcs, node, int(name - arcs.name.begin())) == (edge < 5),
               "the arc that closes a cycle is refused");
    }
}

// Each size of graph has code of its own.
void check_kruskal(Random& random) {
    const int n = 2 + random.below(300);
    const Problem problem = random_problem(random, n, n + random.below(4 * n), 0);
    Subproblem sub;
    reduce(problem, Fixings(problem.m, Free), sub);
    std::vector<int> order(sub.m()), tree, expected;
    std::iota(order.rbegin(), order.rend(), 0);
    DisjointSets sets(n);
    for (int e : order)
        if (sets.unite(sub.edges[e].u, sub.edges[e].v)) expected.push_back(e);
    const bool spans = Kruskal().span(sub, {order.data(), order.data() + order.size()}, tree);
    expect(spans ? tree == expected : int(expected.size()) < n - 1, "Kruskal's tree is right");
}

void check_parts(Random& random) {
    const Problem problem = glued_problem(random);
    SearchOptions whole;
    whole.parts = false;
    check(problem, solve(problem, Fixings(problem.m, Free), whole));
    const Problem limited = with_limits(problem, random);
    check(limited, solve(limited, Fixings(problem.m, Free), whole));
}

// A strip of triangles whose conflicts are local, as on a network.
void check_strip(Random& random) {
    const int n = 12 + random.below(24);
    std::vector<int> ends, pairs;
    std::vector<Cost> costs;
    for (int a = 1; a < n; ++a)
        for (int b = std::max(0, a - 3); b < a; ++b) {
            const int e = int(costs.size());
            ends.insert(ends.end(), {b, a});
            costs.push_back(random.below(60));
            for (int f = std::max(0, e - 7); f < e; ++f)
                if (random.below(4) == 0) pairs.insert(pairs.end(), {e, f});
        }
    const Problem plain(n, ends, costs, pairs);
    for (const Problem& problem : {plain, with_limits(plain, random)})
        expect(check_proof(problem, 4, true) == solve(problem, Fixings(problem.m, Free), {}),
               "the two searches agree on a strip");
}

// Problems that can just be enumerated, with enough conflicts to need cuts.
void check_rows(Random& random) {
    const int n = 8 + random.below(3);
    const Problem plain = random_problem(random, n, 2 * n + 4, 0.12 + 0.1 * random.uniform());
    Tree tree;
    std::set<Tree> trees;
    enumerate(plain, tree, 0, trees);
    const Problem problem = current_seed % 2 ? with_limits(plain, random) : plain;
    check_families(problem, trees);
    check_arc_rounds(problem, trees);
    check_lazy_row_over_arcs(problem, trees);
}

void check_coverage(int small) {
    expect(seen.parts > small / 4 && seen.gaining_balls > small / 10,
           "the sample splits and gains");
    for (int64_t count : seen.family_rows) expect(count > 0, "the sample has every family of rows");
    for (int64_t count : seen.arc_rows) expect(count > 0, "the sample has every row over arcs");
    expect(seen.cuts_from_cuts && seen.arcs_removed && seen.arc_nodes && seen.arc_parts,
           "the search over arcs uses every technique");
}

void check_scanner(Random& random) {
    std::string text = "1 2\t3 4 # note\n\n";
    const size_t plain = text.size();
    for (int i = random.below(60); i > 0; --i) text += "0123456789    \n#-"[random.below(17)];
    const Scan scan = scan_numbers(text, 0, 7, 4);
    expect(scan.end >= plain && scan.end <= text.size(), "the scanner stays within the text");
    expect(scan.rows.size() % 5 == 0 && scan.rows[0] == 7 && scan.rows[4] == 4, "and reads rows");
}

}  // namespace

// Its argument is the number of small problems, or "proofs" to check with no other oracle.
int main(int count, char** arguments) {
    if (count > 1 && arguments[1] == std::string("proofs")) {
        for (Random random(0); current_seed < 60; ++current_seed) {
            const Problem problem = random_problem(random, 22, 90, 0.08);
            check_proof(problem, 0);
            if (problem.max_cost < 1000) check_proof(problem, 0, true);
        }
        for (Random random(0); current_seed < 600; ++current_seed) {
            const int n = 3 + random.below(9);
            const Problem problem = random_problem(random, n, n + random.below(2 * n), 0.1);
            check_proof(with_limits(problem, random), 0, true);
        }
        return 0;
    }
    check_cycle_of_arcs();
    check_one_way_cycle();
    const int small = count > 1 ? std::atoi(arguments[1]) : 300, larger = small / 15;
    for (current_seed = 0; current_seed < small + larger; ++current_seed) {
        Random random(current_seed);
        check_scanner(random);
        if (Random own(current_seed); current_seed < small / 4)
            check_helper_leaves(random_problem(own, 14, 40, 0.12));
        // With such costs, floats often reach a cutoff that the exact bound stays below.
        if (Random own(current_seed); current_seed < larger)
            check_proof(random_problem(own, 22, 75, 0.1, true), 0);
        if (current_seed < small / 2) check_every_tree(), check_kruskal(random);
        if (current_seed < small / 4) check_parts(random);
        if (current_seed < larger) check_annealing_by_regions();
        if (Random own(current_seed); current_seed < small / 2) check_strip(own);
        if (Random own(current_seed); current_seed < small / 2) check_rows(own);
        if (current_seed < small) {
            const int n = 1 + random.below(9), m = n - 1 + random.below(2 * n);
            const Problem problem = random_problem(random, n, m, 0.25 * random.uniform());
            Tree tree;
            std::set<Tree> trees;
            check(problem, enumerate(problem, tree, 0, trees));
            if (trees.size() < 3000) check_look_ahead(problem, trees);
            const Problem limited = with_limits(problem, random);
            if (current_seed % 2) check(limited, enumerate(limited, tree, 0, trees));
            continue;
        }
        // Too large to enumerate, so the oracle is the search with no fixing and the fewest rows.
        const bool wide = current_seed % 10 == 0;
        const Problem problem =
            wide ? random_problem(random, 310, 1200, 0.0001) : random_problem(random, 22, 75, 0.1);
        SearchOptions plain;
        plain.fixing = wide;
        plain.strong_branching = plain.parts = false;
        for (const Family& family : kFamilies)
            if (family.is_slow) plain.switched_off.insert(family.parameter);
        check(problem, solve(problem, Fixings(problem.m, Free), plain));
    }
    check_coverage(small);
    std::printf("kernel: %d passed, 0 failed\n", small + larger);
}
