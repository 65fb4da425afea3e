// Renumbers a subproblem so that neighbours lie together in memory.
//
// The vertices are split into compact regions, each with consecutive numbers. An edge belongs to
// the region of its lower end. A region fits in the cache, and threads can work on one each.
#pragma once

#include "model/subproblem.hpp"

namespace agmcc {

// The numbers from `begin` up to, but without, `end`.
struct Range {
    int begin, end;
    int size() const { return end - begin; }
    bool contains(int number) const { return unsigned(number - begin) < unsigned(end - begin); }
};

// The regions of one subproblem.
class Regions {
  public:
    Regions() = default;
    // Renumbers the vertices of `sub`, which has no rows, and reorders its edges. The regions are
    // of equal size, with at most `largest` vertices.
    Regions(Subproblem& sub, int largest);

    int count() const { return int(first_edges_.size()) - 1; }
    Range vertices(int region) const {
        return {region * size_, std::min((region + 1) * size_, int(old_vertex_.size()))};
    }
    Range edges(int region) const { return {first_edges_[region], first_edges_[region + 1]}; }
    int region_of(const FreeEdge& edge) const { return std::min(edge.u, edge.v) / size_; }

  private:
    void grow_regions(const Subproblem& sub);

    int size_ = 1;
    std::vector<int> first_edges_{0};
    std::vector<int> old_vertex_;  // by new number
};

}  // namespace agmcc
