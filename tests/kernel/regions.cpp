// The work that threads share region by region.
#include <atomic>
#include <thread>

#include "fixtures.hpp"
#include "heuristics/annealer.hpp"
#include "lagrangian/bounds/region_kruskal.hpp"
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

void check_region_kruskal(Subproblem sub, Random& random) {
    if (sub.n < 2) return;
    const Subproblem original = sub;
    const Regions regions(sub, 1 + random.below(40));
    std::vector<float> weights(sub.m());
    const int values = random.below(2) ? 4 : 1000;
    for (float& weight : weights) weight = float(random.below(values) - 2);

    std::vector<int> order(sub.m()), tree;
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](int e, int f) { return weights[e] < weights[f]; });
    const auto forest_of = [&](const std::vector<int>& edges) {
        DisjointSets sets(sub.n);
        std::pair<size_t, float> size_and_weight{0, 0};
        for (int e : edges)
            if (sets.unite(sub.edges[e].u, sub.edges[e].v))
                ++size_and_weight.first, size_and_weight.second += weights[e];
        return size_and_weight;
    };
    RegionKruskal kruskal;
    kruskal.start(sub, regions);
    const auto weigh = [&](int region, std::vector<float>& own) {
        const Range edges = regions.edges(region);
        own.assign(weights.begin() + edges.begin, weights.begin() + edges.end);
    };
    const bool spans = with_helper([&] { return kruskal.span(sub, weigh, tree); });
    expect(forest_of(tree) == forest_of(order) && forest_of(tree).first == tree.size(),
           "the regions give a minimum spanning forest");
    expect(spans == (int(tree.size()) == sub.n - 1), "and say whether it is a tree");

    regions.restore(sub);
    for (int e = 0; e < sub.m(); ++e) {
        const FreeEdge &now = sub.edges[e], &before = original.edges[e];
        expect(now.id == before.id && now.u == before.u && now.v == before.v,
               "a subproblem gets its numbering back");
    }
}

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
