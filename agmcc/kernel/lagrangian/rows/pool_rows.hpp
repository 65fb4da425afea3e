// Separates the rows of a search's pool: the problem's limits, and the rows of plugins.
#pragma once

#include "lagrangian/rows/separator.hpp"

namespace agmcc {

// Finds the violated rows through the columns of the edges in use, and not by reading every row.
class PoolRows : public Separator {
  public:
    using Separator::Separator;

    // Adds the rows that the primal estimate violates, restricted to the subproblem.
    int separate(const Subproblem& sub, const Support& support, RowIndex& rows) override;

  private:
    bool add(const Constraint& row, RowIndex& rows);

    std::vector<double> activity_;
    std::vector<int> position_;
    std::vector<Term> terms_;
};

}  // namespace agmcc
