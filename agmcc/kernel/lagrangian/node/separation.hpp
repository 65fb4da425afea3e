// One round of every kind of row, on a subproblem's fractional point.
#pragma once

#include "lagrangian/rows/families.hpp"
#include "search/shared.hpp"

namespace agmcc {

// Owns the separators of one thread.
class Separation {
  public:
    explicit Separation(Shared& shared);

    // Returns how many rows it added. The slow families are sought only if `thorough`.
    int add_rows(Subproblem& sub, bool thorough);
    int64_t work() const { return support_.work + work_; }

  private:
    Shared& shared_;
    Support support_;
    RowIndex rows_;
    std::vector<std::unique_ptr<Separator>> separators_;  // by family, or null if it is off
    int64_t work_ = 0;
};

}  // namespace agmcc
