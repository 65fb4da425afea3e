// Rows x(C) <= (|C| - 1) / 2 for an odd cycle C of conflicts: no two neighbours on it are both
// used.
#pragma once

#include "lagrangian/rows/separator.hpp"

namespace agmcc {

// A quick search for short cycles, which are the ones that pay as dualised rows. It may miss some.
class OddCycleRows : public Separator {
  public:
    using Separator::Separator;

    int separate(const Subproblem& sub, const Support& support, RowIndex& rows) override;

  private:
    struct Label {
        float distance;
        int parent, depth, source;
    };

    bool search_from(int source, const Subproblem& sub, const Support& support);

    std::vector<Label> labels_;
    std::vector<float> distance_;  // of the edges that this search has reached, and else 1
    std::vector<std::pair<int, float>> near_;
    std::vector<char> done_;
    std::vector<int> queue_;
    std::vector<Term> cycle_;
};

}  // namespace agmcc
