// Chooses the edge to branch on, and tries several first where the subtree looks large.
#pragma once

#include <optional>

#include "search/bounder.hpp"
#include "search/experience.hpp"

namespace agmcc {

struct Branching {
    int id = -1;          // of the edge
    Subproblem child[2];  // by the edge's value
    bool open[2] = {false, false};
    // If the value itself leaves no tree, what the `Restrictor` says is broken.
    std::optional<int> broken[2];
};

class Brancher {
  public:
    Brancher(Shared& shared, Bounder& bounder);

    // Whether the subtree looks large enough to repay more work on its root.
    bool deep(const Subproblem& sub) const;
    void branch(const Subproblem& sub, Branching& best);
    // Takes note of what bounding a child gained over its parent.
    void observe(double gain);

    // The free edges, most promising first, as far as `count`.
    const std::vector<int>& rank(const Subproblem& sub, int count);

    // What it and its bounder have learned.
    Experience experience() const;
    void adopt(Experience experience);

  private:
    double levels_left(const Subproblem& sub) const;
    void split(const Subproblem& sub, int edge, Branching& into);
    double try_edge(const Subproblem& sub, int edge, Branching& into);
    void correct_ranking(const Subproblem& sub, const std::vector<float>& surprises);

    Shared& shared_;
    Bounder& bounder_;
    Restrictor restrictor_;
    Support support_;
    Branching trial_;
    std::vector<float> load_, score_;
    std::vector<int> ranking_;
    Experience known_;
};

}  // namespace agmcc
