// Kruskal's algorithm over edges that are already in order: the search's innermost loop.
#pragma once

#include "model/subproblem.hpp"

namespace agmcc {

// Keeps its union-find between calls, to spare the allocations.
class Kruskal {
  public:
    // Fills `tree` in the order chosen. False if the subproblem is disconnected.
    bool span(const Subproblem& sub, Span<int> order, std::vector<int>& tree);

  private:
    DisjointSets sets_;
};

}  // namespace agmcc
