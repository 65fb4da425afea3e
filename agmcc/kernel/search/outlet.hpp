// Hands what one thread finds to the callbacks, in the problem's own edges.
#pragma once

#include "search/shared.hpp"

namespace agmcc {

class Outlet {
  public:
    explicit Outlet(const Shared& shared) : shared_(shared), in_tree_(shared.problem.m) {}

    // Shows a spanning tree of the subproblem, if it has no conflict and beats the cutoff.
    void offer(const Subproblem& sub, const std::vector<int>& free_edges);
    // Shows the subproblem's fractional point.
    void publish(const Subproblem& sub) const;

    const Callbacks* callbacks = nullptr;  // of the current slice

  private:
    const Shared& shared_;
    std::vector<char> in_tree_;
};

}  // namespace agmcc
