#include "lagrangian/bounds/region_kruskal.hpp"

#include "support/parallel.hpp"

namespace agmcc {
namespace {

// Equal weights keep their order.
Span<int> sort_exactly(BucketSort& sorter, const std::vector<float>& weights, int count) {
    if (count == 0) return {};
    float low = weights[0], high = low;
    for (int e = 0; e < count; ++e) {
        low = std::min(low, weights[e]);
        high = std::max(high, weights[e]);
    }
    return sorter.sort(weights.data(), count, low, high, true);
}

}  // namespace

void RegionKruskal::start(const Subproblem& sub, const Regions& regions) {
    regions_ = &regions;
    forests_.resize(regions.count());
    border_.assign(sub.n, -1);
    border_size_ = 0;
    for (const FreeEdge& edge : sub.edges) {
        if (regions.vertices(regions.region_of(edge)).contains(std::max(edge.u, edge.v))) continue;
        for (int a : {edge.u, edge.v})
            if (border_[a] < 0) border_[a] = border_size_++;
    }
}

void RegionKruskal::span_region(const Subproblem& sub, int region, const Weigh& weigh) {
    // One set of buffers for each thread stays in its cache.
    struct Buffers {
        std::vector<float> weights;
        BucketSort sorter;
        DisjointSets sets;
        std::vector<int> anchor;  // by component: one of its border vertices, or -1
    };
    thread_local Buffers buffers;
    auto& [weights, sorter, sets, anchor] = buffers;
    const Range vertices = regions_->vertices(region), edges = regions_->edges(region);
    weigh(region, weights);
    sets.reset(vertices.size());
    anchor.assign(border_.begin() + vertices.begin, border_.begin() + vertices.end);
    Forest& forest = forests_[region];
    forest.certain.clear();
    forest.candidates.clear();
    for (int i : sort_exactly(sorter, weights, edges.size())) {
        const int e = edges.begin + i, u = sub.edges[e].u, v = sub.edges[e].v;
        if (std::max(u, v) >= vertices.end) {
            forest.candidates.push_back({e, border_[u], border_[v], weights[i]});
            continue;
        }
        const int a = sets.find(u - vertices.begin), b = sets.find(v - vertices.begin);
        if (a == b) continue;
        // Any border vertex can stand for its component, since the last run has joined all of that
        // component by the time that it comes to this edge.
        if (std::min(anchor[a], anchor[b]) < 0)
            forest.certain.push_back(e);
        else
            forest.candidates.push_back({e, anchor[a], anchor[b], weights[i]});
        sets.attach(std::max(a, b), std::min(a, b));
        anchor[std::min(a, b)] = std::max(anchor[a], anchor[b]);
    }
}

bool RegionKruskal::span(const Subproblem& sub, const Weigh& weigh, std::vector<int>& tree) {
    parallel_for(regions_->count(), [&](int region) { span_region(sub, region, weigh); });
    tree.clear();
    candidates_.clear();
    weights_.clear();
    for (const Forest& forest : forests_) {
        tree.insert(tree.end(), forest.certain.begin(), forest.certain.end());
        candidates_.insert(candidates_.end(), forest.candidates.begin(), forest.candidates.end());
    }
    for (const Candidate& candidate : candidates_) weights_.push_back(candidate.weight);
    sets_.reset(border_size_);
    for (int i : sort_exactly(sorter_, weights_, int(candidates_.size())))
        if (sets_.unite(candidates_[i].a, candidates_[i].b)) tree.push_back(candidates_[i].edge);
    return int(tree.size()) == sub.n - 1;
}

}  // namespace agmcc
