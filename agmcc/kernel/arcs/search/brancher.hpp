// Chooses the edge to branch on in the search over arcs, by strong branching unless that is off.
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
    explicit ArcBrancher(const Shared& shared) : shared_(shared), gains_(shared.problem.m, -1) {}

    // The node must be open in `bounder`. It is not open afterwards. There is no edge if the node
    // turns out to have no tree, which its next round shows again with the reasons.
    ArcBranching choose(ArcBounder& bounder, Cost cutoff);

  private:
    std::vector<int> candidates(const Relaxation& lp);

    const Shared& shared_;
    std::mutex mutex_;
    std::vector<float> gains_;  // by edge, or -1
    double mean_gain_ = 1;
};

}  // namespace agmcc::arcs
