#include "model/regions.hpp"

namespace agmcc {
namespace {

std::vector<int> inverse(const std::vector<int>& permutation) {
    std::vector<int> result(permutation.size());
    for (size_t i = 0; i < permutation.size(); ++i) result[permutation[i]] = int(i);
    return result;
}

}  // namespace

Regions::Regions(Subproblem& sub, int largest) {
    const int regions = (sub.n + largest - 1) / largest;
    size_ = (sub.n + regions - 1) / regions;
    grow_regions(sub);
    const std::vector<int> new_vertex = inverse(old_vertex_);
    for (FreeEdge& edge : sub.edges) {
        edge.u = new_vertex[edge.u];
        edge.v = new_vertex[edge.v];
    }
    std::stable_sort(sub.edges.begin(), sub.edges.end(), [](const FreeEdge& a, const FreeEdge& b) {
        return std::min(a.u, a.v) < std::min(b.u, b.v);
    });
    for (int region = 0, e = 0; region * size_ < sub.n; ++region) {
        while (e < sub.m() && region_of(sub.edges[e]) == region) ++e;
        first_edges_.push_back(e);
    }
}

// Each region is a ball, grown breadth first. It starts at the vertex that has waited longest on
// the border of the earlier ones, so that it leaves few gaps between them.
void Regions::grow_regions(const Subproblem& sub) {
    Adjacency neighbours;
    neighbours.build(sub.n, [&](auto add) {
        for (const FreeEdge& edge : sub.edges) {
            add(edge.u, edge.v);
            add(edge.v, edge.u);
        }
    });
    std::vector<char> placed(sub.n);
    std::vector<int> border;
    const auto place = [&](int a) { placed[a] = true, old_vertex_.push_back(a); };
    for (int waited = 0, unreached = 0; int(old_vertex_.size()) < sub.n;) {
        const int start = waited < int(border.size()) ? border[waited++] : unreached++;
        if (placed[start]) continue;
        const size_t first = old_vertex_.size(), full = (first / size_ + 1) * size_;
        place(start);
        for (size_t i = first; i < old_vertex_.size(); ++i)
            for (int b : neighbours[old_vertex_[i]]) {
                if (placed[b]) continue;
                if (old_vertex_.size() < full)
                    place(b);
                else
                    border.push_back(b);
            }
    }
}

}  // namespace agmcc
