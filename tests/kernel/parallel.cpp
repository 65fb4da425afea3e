// Each parallel loop is really shared, and gives the same result as on one thread.
#include <algorithm>
#include <atomic>
#include <thread>
#include <tuple>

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
// The last vertex may be a junction, which a dead end from the first leaves out.
Problem local_problem(Random& random, int side = 18, bool has_junction = false) {
    const int vertices = side * side;
    std::vector<int> ends, pairs;
    std::vector<Cost> costs;
    std::vector<Constraint> degrees(vertices, {{}, 3});
    for (int a = 0; a < vertices; ++a)
        for (int b : {a + 1, a + side, a + side + 1}) {
            if (b >= vertices || b % side < a % side) continue;
            const int e = int(costs.size());
            ends.insert(ends.end(), {a, b});
            costs.push_back(1 + random.below(100));
            for (int end : {a, b}) degrees[end].terms.push_back({e, 1});
            if (e > 6) pairs.insert(pairs.end(), {e, e - 1 - random.below(6)});
        }
    if (has_junction) {
        for (const auto& [e, _] : degrees.back().terms)
            pairs.insert(pairs.end(), {e, int(costs.size())});
        ends.insert(ends.end(), {0, vertices - 1});
        costs.push_back(0);
    }
    if (current_seed % 2 == 0) degrees.clear();
    return Problem(vertices, ends, costs, pairs, degrees);
}

// Runs `work` with a helper until that has taken part in each of these loops.
template <class Work>
void check_shared(Work work, const std::set<std::string>& loops) {
    const auto alone = work();
    std::set<std::string> joined;
    const auto has_all = [&] {
        return std::includes(joined.begin(), joined.end(), loops.begin(), loops.end());
    };
    // On a busy machine, a helper may miss a short loop in hundreds of attempts.
    for (const Deadline patience(60); !has_all() && !patience.expired();)
        expect(with_helper(work, joined) == alone, "sharing changes no result");
    for (const std::string& loop : loops) CHECK_MESSAGE(joined.count(loop), loop);
}

void check_rounds_shared(const Problem& problem, int rounds, const std::set<std::string>& loops) {
    const auto bound = [&] {
        const Deadline deadline(1e9);
        Totals totals;
        const Shared shared{problem, deadline, {}, totals, {problem.above_all_trees()}};
        Tally tally;
        arcs::ArcBounder bounder(shared, tally);
        arcs::Node node = arcs::root_node(problem, Fixings(problem.m, Free), tally);
        for (int round = 0; round < rounds; ++round) {
            expect(bounder.open(node), "the grid has a tree");
            bounder.add_pool_rows(*problem.limits);
            expect(bounder.optimise(10), "and keeps it");
            bounder.separate();
        }
        return std::tuple(node.estimate, node.rows.size(), node.load_rows.size());
    };
    eagerness = 50;
    check_shared(bound, loops);
    eagerness = 1;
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

TEST_CASE("a round over arcs is shared") {
    for_seeds(2, [](Random& random) {
        check_rounds_shared(local_problem(random), 9,
                            {"cliques", "dual", "families", "parity", "primal"});
    });
}

// The corner is the source.
TEST_CASE("a round with loads and a junction is shared") {
    for_seeds(1, [](Random& random) {
        Problem problem = local_problem(random, 7, true);
        std::vector<int64_t> demand(problem.n), capacity(problem.m, 5);
        for (int v = 3; v < problem.n - 1; v += 4) demand[v] = 1;
        problem.set_root(0);
        problem.loads = make_loads(problem, demand, capacity);
        check_rounds_shared(problem, 4, {"dual", "primal", "steiner", "sums"});
    });
}

}  // namespace agmcc
