// Rows that plugins gave to the search, over the problem's own edges.
#pragma once

#include <memory>
#include <mutex>

#include "rows/row_index.hpp"

namespace agmcc {

constexpr int kMaxCoefficient = 1 << 20;

struct Cut {
    std::vector<Term> terms;
    int64_t rhs;
};

// Shared by the threads. It only grows.
class CutPool {
  public:
    void add(Cut cut);
    // Appends the cuts that `copy` lacks.
    void update(std::vector<std::shared_ptr<const Cut>>& copy) const;

  private:
    mutable std::mutex mutex_;
    std::vector<std::shared_ptr<const Cut>> cuts_;
};

class PluginRows {
  public:
    PluginRows(const Problem& problem, const CutPool& pool) : problem_(problem), pool_(pool) {}

    // Adds the pool's cuts that the usage violates, restricted to the subproblem.
    int separate(const Subproblem& sub, RowIndex& rows);

    int64_t work = 0;

  private:
    const Problem& problem_;
    const CutPool& pool_;
    std::vector<std::shared_ptr<const Cut>> cuts_;
    std::vector<int> position_, witness_;
    std::vector<Term> terms_;
};

}  // namespace agmcc
