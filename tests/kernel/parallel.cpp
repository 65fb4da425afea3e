// Each parallel loop is really shared, and gives the same result as on one thread.
#include <atomic>
#include <thread>

#include "arcs/bounds/bounder.hpp"
#include "fixtures.hpp"
#include "heuristics/annealer.hpp"
#include "support/parallel.hpp"

namespace agmcc {
namespace {

// Returns what `work` does, while another thread takes a share of its loops. Their names are added
// to `joined`.
template <class Work>
auto with_helper(Work work, std::set<std::string>& joined) {
    std::atomic<bool> done = false;
    std::thread helper([&] {
        while (!done) join_parallel_loops(1e-3, &joined);
    });
    const auto result = work();
    done = true;
    helper.join();
    return result;
}

// A triangulated grid with local conflicts. With odd seeds, it also has maximum degrees.
Problem local_problem(Random& random) {
    constexpr int kSide = 18, kVertices = kSide * kSide;
    std::vector<int> ends, pairs;
    std::vector<Cost> costs;
    std::vector<Constraint> degrees(kVertices, {{}, 3});
    for (int a = 0; a < kVertices; ++a)
        for (int b : {a + 1, a + kSide, a + kSide + 1}) {
            if (b >= kVertices || b % kSide < a % kSide) continue;
            const int e = int(costs.size());
            ends.insert(ends.end(), {a, b});
            costs.push_back(1 + random.below(100));
            for (int end : {a, b}) degrees[end].terms.push_back({e, 1});
            if (e > 6) pairs.insert(pairs.end(), {e, e - 1 - random.below(6)});
        }
    if (current_seed % 2 == 0) degrees.clear();
    return Problem(kVertices, ends, costs, pairs, degrees);
}

// Runs `work` with a helper until that has taken part in each of these loops.
template <class Work>
void check_shared(Work work, const std::set<std::string>& loops) {
    const auto alone = work();
    std::set<std::string> joined;
    for (int attempt = 0; attempt < 200 && joined != loops; ++attempt)
        expect(with_helper(work, joined) == alone, "sharing changes no result");
    CHECK(joined == loops);
}

}  // namespace

TEST_CASE("annealing by regions is shared") {
    for_seeds(2, [](Random& random) {
        const Problem problem = local_problem(random);
        const auto anneal = [&] {
            Annealer annealer(problem, Fixings(problem.m, Free), current_seed, nullptr, 80);
            const Tree tree = annealer.run(0.05, kNone, Deadline(1e9));
            expect(tree_cost(problem, tree) > 0, "annealing by regions finds a tree");
            return tree;
        };
        check_shared(anneal, {"annealing"});
    });
}

// With the second seed there are capacities, and the corner is the source.
TEST_CASE("a round over arcs is shared") {
    eagerness = 50;
    for_seeds(2, [](Random& random) {
        Problem problem = local_problem(random);
        std::set<std::string> loops{"cliques", "dual", "families", "parity", "primal"};
        if (current_seed == 1) {
            std::vector<int64_t> demand(problem.n), capacity(problem.m, 20);
            for (int v = 5; v < problem.n; v += 6) demand[v] = 1;
            problem.loads = make_loads(problem, demand, capacity);
            loops.insert("sums");
        }
        const auto bound = [&] {
            const Deadline deadline(1e9);
            Totals totals;
            const Shared shared{problem, deadline, {}, totals, {problem.above_all_trees()}};
            Tally tally;
            arcs::ArcBounder bounder(shared, tally);
            arcs::Node node = arcs::root_node(problem, Fixings(problem.m, Free), tally);
            for (int round = 0; round < 9; ++round) {
                expect(bounder.open(node), "the grid has a tree");
                bounder.add_pool_rows(*problem.limits);
                expect(bounder.optimise(10), "and keeps it");
                bounder.separate();
            }
            return std::pair(node.estimate, node.rows.size());
        };
        check_shared(bound, loops);
    });
    eagerness = 1;
}

}  // namespace agmcc
