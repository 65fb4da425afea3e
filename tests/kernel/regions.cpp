// The work that threads share region by region.
#include <atomic>
#include <thread>

#include "fixtures.hpp"
#include "heuristics/annealer.hpp"
#include "support/parallel.hpp"

namespace agmcc {
namespace {

// Returns what `work` does, while another thread takes a share of its loops.
template <class Work>
auto with_helper(Work work) {
    std::atomic<bool> done = false;
    std::thread helper([&] {
        while (!done) join_parallel_loops(1e-3);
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

}  // namespace

void check_annealing_by_regions() {
    Random random(current_seed);
    const Problem problem = local_problem(random);
    const auto anneal = [&] {
        Annealer annealer(problem, Fixings(problem.m, Free), current_seed, nullptr, 80);
        return annealer.run(0.05, kNone, Deadline(1e9));
    };
    const Tree alone = anneal();
    expect(!alone.empty() && tree_cost(problem, alone) > 0, "annealing by regions finds a tree");
    expect(with_helper(anneal) == alone, "and the same one when threads share the regions");
}

}  // namespace agmcc
