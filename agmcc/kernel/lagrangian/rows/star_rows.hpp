// Rows x(e) <= x(edges at a vertex that do not conflict with e): a tree that has e must still
// reach the vertex, which may be a whole contracted component.
#pragma once

#include "lagrangian/rows/separator.hpp"

namespace agmcc {

// A separator of star rows.
class StarRows : public Separator {
  public:
    using Separator::Separator;

    int separate(const Subproblem& sub, const Support& support, RowIndex& rows) override;

  private:
    struct Star {
        float primal = 0, blocked = 0;
        int rivals = 0;
    };

    std::vector<Star> stars_;
    std::vector<Term> terms_;
    Adjacency incident_;
};

}  // namespace agmcc
