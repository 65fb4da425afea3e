// An instance as the kernel sees it. Immutable, so threads share it freely.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <vector>

#include "model/constraints.hpp"
#include "model/loads.hpp"

namespace agmcc {

using Cost = int64_t;
using Tree = std::vector<int>;

enum Fixing : int8_t { Free = -1, Out = 0, In = 1 };
using Fixings = std::vector<int8_t>;

// No tree may cost more than this, which leaves 64-bit room for the multipliers.
constexpr Cost kMaxTreeCost = Cost(1) << 60;
constexpr Cost kNoBound = std::numeric_limits<Cost>::max();

// The graph, its integer costs, its conflicts and its limits.
class Problem {
  public:
    // `ends` and `pairs` hold two numbers an item. Costs are not negative.
    // Throws std::invalid_argument on anything out of range.
    Problem(int vertices, const std::vector<int>& ends, std::vector<Cost> costs,
            const std::vector<int>& pairs, std::vector<Constraint> rows = {});

    bool conflict(int e, int f) const {
        if (words_) return matrix_[size_t(e) * words_ + (f >> 6)] >> (f & 63) & 1;
        return std::binary_search(rivals[e].begin(), rivals[e].end(), f);
    }
    int far_end(int e, int vertex) const { return vertex ^ u[e] ^ v[e]; }
    // Directs trees away from this vertex, and finds the dead ends at it.
    void set_root(int vertex);
    bool is_dead_end(int e) const { return !dead_ends.empty() && dead_ends[e]; }
    // Whether a spanning tree is within the capacities.
    bool carries(const Tree& tree) const;
    // Throws unless there is one valid fixing for each edge.
    void check(const Fixings& fixings) const;
    // Throws unless each of these is an edge.
    void check(const std::vector<int>& edges) const;
    // A cost that no tree reaches.
    Cost above_all_trees() const { return max_cost * (n - 1) + 1; }

    int n, m;
    int root_vertex = 0;  // the vertex away from which a tree is directed
    std::vector<int> u, v;
    std::vector<Cost> cost;
    Cost max_cost = 0;
    Adjacency rivals;            // the other edges in conflict with an edge, ascending
    Adjacency incident;          // the edges at a vertex
    std::vector<char> unusable;  // loops, and edges in conflict with themselves
    SharedConstraints limits;    // rows that every feasible tree must obey
    // Only the search over arcs and `LoadAnnealer` know these. The caller must judge the trees of
    // anything else.
    Loads loads;
    // By edge, or empty if there is none. A *dead end* is an edge at the root vertex that conflicts
    // with every other edge at its far end, so no path goes on from it. It leaves a site out.
    std::vector<char> dead_ends;

  private:
    size_t words_ = 0;
    std::vector<uint64_t> matrix_;  // a cache of `rivals`, kept only while it is small
};

}  // namespace agmcc
