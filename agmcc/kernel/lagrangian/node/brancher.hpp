// Chooses the edge to branch on, with strong branching where the subtree looks large.
#pragma once

#include <optional>

#include "lagrangian/node/bounder.hpp"
#include "lagrangian/node/branching_history.hpp"

namespace agmcc {

// The two children of a node.
struct Branching {
    int id = -1;          // of the edge
    Subproblem child[2];  // by the edge's value
    bool open[2] = {false, false};
    // If the fixing alone is infeasible, this is what `Restrictor::broken` returned.
    std::optional<int> broken[2];
};

// Ranks edges by primal values and multipliers, corrected by the branching history.
class Brancher {
  public:
    Brancher(Shared& shared, Bounder& bounder);

    // Whether the subtree looks large enough to repay more work on its root.
    bool deep(const Subproblem& sub) const;
    void branch(const Subproblem& sub, Branching& best);
    // Records how much a child's dual value rose above its parent's.
    void observe(double gain);

    // The history, with the bounder's step scale.
    BranchingHistory history() const;
    void adopt(BranchingHistory history);

  private:
    // The free edges, most promising first, as far as `count`.
    const std::vector<int>& rank(const Subproblem& sub, int count);
    double levels_left(const Subproblem& sub) const;
    void split(const Subproblem& sub, int edge, Branching& into);
    double try_edge(const Subproblem& sub, int edge, Branching& into);
    void correct_ranking(const Subproblem& sub, const std::vector<float>& score_errors);

    Shared& shared_;
    Bounder& bounder_;
    Restrictor restrictor_;
    Support support_;
    Branching trial_;
    std::vector<float> load_, score_;
    std::vector<int> ranking_;
    BranchingHistory history_;
};

}  // namespace agmcc
