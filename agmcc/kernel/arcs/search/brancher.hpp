// Chooses the edge to branch on in the search over arcs, by strong branching.
#pragma once

#include <mutex>

#include "arcs/bounds/bounder.hpp"

namespace agmcc::arcs {

// An edge and the two nodes that it gives, by the edge's value.
struct ArcBranching {
    int edge = -1;
    Node child[2];
    double gain = 0;  // the geometric mean of what their estimates gained
};

// Threads may share it. It remembers each edge's last gain, and tries the promising edges first.
class ArcBrancher {
  public:
    explicit ArcBrancher(const Problem& problem) : gains_(problem.m, -1) {}

    // The node must be open in `bounder`, and have a free arc. It is not open afterwards.
    ArcBranching choose(ArcBounder& bounder, Cost cutoff, const Deadline& deadline);

  private:
    std::vector<int> candidates(const Relaxation& lp);

    std::mutex mutex_;
    std::vector<float> gains_;  // by edge, or -1
    double mean_gain_ = 1;
};

}  // namespace agmcc::arcs
