// Hands what one thread finds to the callbacks, in the problem's own edges.
#pragma once

#include "search/shared.hpp"

namespace agmcc {

// Reports one thread's trees and fractional points.
class Reporter {
  public:
    explicit Reporter(const Shared& shared) : shared_(shared), in_tree_(shared.problem.m) {}

    // Reports a spanning tree of the subproblem, if it obeys the conflicts and the pool, and beats
    // the cutoff.
    void offer(const Subproblem& sub, const std::vector<int>& free_edges);
    // Reports the subproblem's primal estimate.
    void publish(const Subproblem& sub, bool at_root) const;

    const Callbacks* callbacks = nullptr;  // of the current slice

  private:
    const Shared& shared_;
    std::vector<char> in_tree_;
};

}  // namespace agmcc
