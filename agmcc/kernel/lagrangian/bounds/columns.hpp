// A small subproblem's rows as a matrix of bytes. All their activities are then the sum of a
// tree's columns, which vector code adds 32 rows at a time.
#pragma once

#include <cstring>

#include "model/subproblem.hpp"
#include "support/processor.hpp"

namespace agmcc {

// The dense column-major copy of the rows.
class Columns {
  public:
    void build(const Subproblem& sub) {
        for (size_t cell : filled_) cells_[cell] = 0;
        filled_.clear();
        height_ = (sub.rows.size() + kBlock - 1) / kBlock * kBlock;
        usable_ = height_ * sub.m() <= kMaxCells;
        if (!usable_) return;
        cells_.resize(std::max(cells_.size(), height_ * sub.m()));
        filled_.resize(sub.terms.size());
        size_t* filled = filled_.data();
        int8_t* cells = cells_.data();
        for (size_t r = 0, rows = sub.rows.size(), height = height_; r < rows; ++r) {
            int64_t size = 0;
            for (const Term term : sub.terms_of(sub.rows[r])) {
                cells[*filled++ = term.edge * height + r] += int8_t(term.coefficient);
                size += std::abs(term.coefficient);
            }
            usable_ &= size < 128;
        }
        sum_.resize(height_);
    }

    // False if the matrix is too large for the cache, or an activity for a byte.
    bool usable() const { return usable_; }

    const int8_t* sum(const std::vector<int>& edges) {
        const size_t height = height_;
        for (size_t first = 0; first < height; first += kBlock) {
            const int8_t* cells = cells_.data() + first;
#ifdef AGMCC_X86
            using Bytes = uint8_t __attribute__((vector_size(32), aligned(1), may_alias));
            Bytes low{}, high{};
            for (int e : edges) {
                const auto* column = reinterpret_cast<const Bytes*>(cells + e * height);
                low += column[0];
                high += column[1];
            }
            std::memcpy(&sum_[first], &low, 32);
            std::memcpy(&sum_[first + 32], &high, 32);
#else
            std::fill_n(&sum_[first], kBlock, 0);
            for (int e : edges)
                for (size_t r = 0; r < kBlock; ++r) sum_[first + r] += cells[e * height + r];
#endif
        }
        return sum_.data();
    }

  private:
    static constexpr size_t kBlock = 64, kMaxCells = 400'000;

    std::vector<int8_t> cells_, sum_;
    std::vector<size_t> filled_;
    size_t height_ = 0;
    bool usable_ = false;
};

}  // namespace agmcc
