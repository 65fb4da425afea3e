// Rows x(Q) <= 1, where the edges of Q conflict in pairs: a tree has at most one of them.
#pragma once

#include "lagrangian/rows/separator.hpp"

namespace agmcc {

// A greedy separator of clique rows.
class CliqueRows : public Separator {
  public:
    using Separator::Separator;

    // Adds violated cliques, each grown greedily until it is maximal. Returns how many.
    int separate(const Subproblem& sub, const Support& support, RowIndex& rows) override;

  private:
    float grow(const Subproblem& sub);
    void lift(const Subproblem& sub);

    std::vector<int> position_, lighter_, candidates_;
    std::vector<Term> clique_;
};

}  // namespace agmcc
