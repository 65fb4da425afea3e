// A tree as seen from its root.
#pragma once

#include "model/problem.hpp"

namespace agmcc {

// Each vertex's parent and the edge to it. Both are -1 at the root, and where the edges do not
// reach.
struct RootedTree {
    std::vector<int> order;  // the vertices that are reached, each after its parent
    std::vector<int> parent, edge;

    // For any graph. `far_end(e, a)` is the other end of the edge `e` at `a`, or -1 if the tree
    // lacks that edge.
    template <class FarEnd>
    RootedTree(int n, int root, const Adjacency& incident, FarEnd far_end)
        : order{root}, parent(n, -1), edge(n, -1) {
        for (size_t i = 0; i < order.size(); ++i)
            for (int e : incident[order[i]]) {
                const int b = far_end(e, order[i]);
                if (b < 0 || b == root || parent[b] >= 0) continue;
                parent[b] = order[i];
                edge[b] = e;
                order.push_back(b);
            }
    }

    // For these edges of a problem, from its root.
    static RootedTree of(const Problem& problem, const Tree& tree) {
        std::vector<char> used(problem.m);
        for (int e : tree) used[e] = true;
        return {problem.n, problem.root_vertex, problem.incident,
                [&](int e, int a) { return used[e] ? problem.far_end(e, a) : -1; }};
    }

    // For each vertex, the sum of these amounts over it and its descendants.
    std::vector<int64_t> sums_below(std::vector<int64_t> amounts) const {
        for (size_t i = order.size() - 1; i > 0; --i)
            amounts[parent[order[i]]] += amounts[order[i]];
        return amounts;
    }
    bool spans() const { return order.size() == parent.size(); }
};

}  // namespace agmcc
