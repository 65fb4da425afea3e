// What each family of rows implements. docs/architecture.md lists the steps for a new one.
#pragma once

#include "lagrangian/rows/row_index.hpp"
#include "lagrangian/rows/support.hpp"
#include "proof/witness.hpp"

namespace agmcc {

// Each thread has its own. It is made from the problem and the pool of limits and plugins' rows.
class Separator {
  public:
    Separator(const Problem& problem, const ConstraintPool& pool)
        : problem_(problem), pool_(pool) {}
    virtual ~Separator() = default;

    // Adds to `rows` some that the subproblem's fractional point violates, and that hold for all
    // its feasible trees. Returns how many.
    virtual int separate(const Subproblem& sub, const Support& support, RowIndex& rows) = 0;

    // A count of operations, for the schedule. A family that is quick need not count.
    int64_t work = 0;

  protected:
    const Problem& problem_;
    const ConstraintPool& pool_;
};

}  // namespace agmcc
