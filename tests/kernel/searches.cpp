// The searches and the heuristics against enumeration, and against each other.
#include <sched.h>

#include <set>
#include <thread>

#include "arcs/search/search.hpp"
#include "heuristics/annealer.hpp"
#include "heuristics/beliefs.hpp"
#include "heuristics/neighbourhoods.hpp"
#include "heuristics/repair.hpp"
#include "lagrangian/bounds/kruskal.hpp"
#include "lagrangian/search/search.hpp"
#include "lookahead/look_ahead.hpp"
#include "presolve/clique_cover.hpp"
#include "presolve/probing.hpp"
#include "problems.hpp"
#include "support/scan.hpp"

namespace agmcc {
namespace {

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
                              [&](const std::vector<double>& point, bool, const Fixings& own) {
                                  for (int e = 0; e < problem.m; ++e)
                                      expect(own[e] == Free || point[e] == own[e],
                                             "a point obeys its fixings");
                                  if (search.totals().nodes > 20) return;
                                  Constraint cut{{}, 1 - problem.n};  // every tree has n - 1 edges
                                  for (int e = 0; e < problem.m; ++e) cut.terms.push_back({e, -1});
                                  search.add_cut(cut);
                              }};
    const auto work = [&] {
        for (int idle = 0; !search.finished();) {
            idle = search.run(1e-4, callbacks) > 0 ? 0 : idle + 1;
            expect(options.threads > 1 || idle < 100, "a search that has no work left is finished");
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
    const auto count = [&](int64_t& found, const Tree& tree) {
        expect(tree_cost(problem, tree) >= optimum, "no heuristic beats the optimum");
        ++found;
    };
    Annealer annealer(problem, free, current_seed);
    const Tree forest = Beliefs(problem, free, current_seed).attempt(deadline);
    expect(forest_cost(problem, forest) != kNone, "beliefs give a conflict-free forest");
    annealer.restart_from(forest);
    if (const Tree tree = annealer.run(2e-4, kNone, deadline); !tree.empty())
        count(seen.annealed, tree);
    if (const auto tree =
            repair(problem, free, std::vector<double>(problem.m, 0.5), *problem.limits))
        count(seen.repaired, *tree);
    if (const Tree tree = Neighbourhoods(problem, free, current_seed).mend(1, deadline);
        !tree.empty())
        count(seen.mended, tree);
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

// The Lagrangian search, with no tree of its own yet, takes what the root over arcs has fixed.
void check_narrowing(Random& random) {
    const Problem problem = glued_problem(random);
    const Fixings free(problem.m, Free);
    const Cost optimum = solve(problem, free, {});
    if (optimum == kNone) return;
    const Deadline deadline(1e9);
    const Cost cutoff = optimum + 1 + random.below(3);
    SearchOptions whole;
    whole.parts = false;
    Totals totals;
    arcs::ArcSearch over_arcs(problem, free, deadline, whole, totals);
    over_arcs.improve(cutoff);
    for (int round = 0; round < 6; ++round) over_arcs.run(1e-9, {[](const Tree&) {}, {}});
    const Fixings fixings = over_arcs.fixings();
    seen.narrowed_edges += problem.m - std::count(fixings.begin(), fixings.end(), Free);

    const auto narrowed_to = [&](const Fixings& known) {
        Search search(problem, free, deadline, {});
        search.improve(cutoff);
        Cost best = kNone;
        const auto keep = [&](const Tree& tree) {
            search.improve(best = tree_cost(problem, tree));
        };
        search.run(0, {keep, {}});  // which splits it, if it can be
        seen.narrowed_parts += search.totals().parts;
        search.narrow(known);
        while (!search.finished()) search.run(1, {keep, {}});
        return best;
    };
    expect(narrowed_to(fixings) == optimum, "the fixings over arcs keep the optimum");
    expect(narrowed_to(Fixings(problem.m, Out)) == kNone, "fixings reach every part");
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

TEST_CASE("the look-ahead search refuses a cycle") { check_cycle_of_arcs(); }
TEST_CASE("the scanner") { for_seeds(sample_size, check_scanner); }
TEST_CASE("Kruskal's algorithm") { for_seeds(sample_size / 2, check_kruskal); }

TEST_CASE("strips") {
    for_seeds(sample_size / 2, check_strip);
    CHECK(seen.arc_nodes > 0);
}

TEST_CASE("a helper leaves") {
    for_seeds(sample_size / 4,
              [](Random& random) { check_helper_leaves(random_problem(random, 14, 40, 0.12)); });
}

TEST_CASE("small problems") {
    for_seeds(sample_size, [](Random& random) {
        const int n = 1 + random.below(9), m = n - 1 + random.below(2 * n);
        const Problem problem = random_problem(random, n, m, 0.25 * random.uniform());
        Tree tree;
        std::set<Tree> trees;
        check(problem, enumerate(problem, tree, 0, trees));
        if (trees.size() < 3000) check_look_ahead(problem, trees);
        const Problem limited = with_limits(problem, random);
        if (current_seed % 2) check(limited, enumerate(limited, tree, 0, trees));
    });
    for (int64_t found : {seen.annealed, seen.repaired, seen.mended})
        CHECK(found > sample_size / 4);
}

TEST_CASE("independent parts") {
    for_seeds(sample_size / 4, check_parts);
    CHECK(seen.parts > sample_size / 4);
    CHECK(seen.gaining_balls > sample_size / 15);
    CHECK(seen.arc_parts > 0);
}

TEST_CASE("narrowing") {
    for_seeds(sample_size, check_narrowing);
    CHECK(seen.narrowed_edges > sample_size);
    CHECK(seen.narrowed_parts > sample_size / 4);
}

// They are too large to enumerate, so the oracle is the search with no fixing and the fewest rows.
TEST_CASE("larger problems") {
    for_seeds(sample_size / 15, [](Random& random) {
        const bool wide = current_seed % 10 == 5;
        const Problem problem =
            wide ? random_problem(random, 310, 1200, 0.0001) : random_problem(random, 22, 75, 0.1);
        SearchOptions plain;
        plain.fixing = wide;
        plain.strong_branching = plain.parts = false;
        for (const Family& family : kFamilies)
            if (family.is_slow) plain.switched_off.insert(family.parameter);
        check(problem, solve(problem, Fixings(problem.m, Free), plain));
    });
}

}  // namespace agmcc
