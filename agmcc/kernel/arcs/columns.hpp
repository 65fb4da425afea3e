// The columns of an open node, and its rows over loads.
//
// Under capacities, the column (a, d) says that arc a is used with the coarse load d. An arc's
// value is the sum of its columns', so a row over arcs holds for columns too. Without capacities,
// each arc is its own column and there are no such rows.
#pragma once

#include <unordered_set>

#include "arcs/node.hpp"

namespace agmcc::arcs {

class Relaxation;

// The column (a, d) has the number a * width + d.
class Columns {
  public:
    explicit Columns(Relaxation& lp);

    // These two are part of the `Relaxation`'s own.
    void open();
    void load_rows();
    // Adds a row to the node, unless that has it already.
    bool add(LoadRow row);
    // Drops the cuts that have had no multiplier for more than so many calls.
    void drop_idle_rows(int patience);
    // Takes from the arcs the loads that the balances rule out. An arc may be left with none.
    void propagate();

    bool has_loads() const { return width > 1; }
    // The loads of an arc that exist as columns.
    LoadSet loads(Place arc) const { return has_loads() ? node_->loads[arc] : 1; }
    std::vector<float>& values() const { return has_loads() ? node_->load_values : node_->values; }
    int count() const;

    int rows() const { return int(rhs.size()); }
    // The arcs that cross a row's set. The coefficient is -1 if one enters it, and 1 if it leaves.
    Span<ArcTerm> terms(int row) const {
        return {terms_.data() + start_[row], terms_.data() + start_[row + 1]};
    }
    int64_t nonzeros() const { return int64_t(terms_.size()); }
    // A row's coefficients on the columns of an arc with this sign, by load.
    const int* coefficients(int row, int sign) const {
        return &coefficients_[(2 * row + (sign > 0)) * width];
    }
    // Adds each row's coefficients, times `multiplier(row)`, to its columns' prices.
    template <class Number, class Multiplier>
    void price(std::vector<Number>& prices, Multiplier multiplier) const {
        for (int r = 0; r < rows(); ++r) {
            const Number y = multiplier(r);
            if (y == 0) continue;
            Number steps[2][kHighestLoad + 1];
            for (int sign : {0, 1})
                for (int d = 0; d < width; ++d) steps[sign][d] = y * coefficients(r, sign)[d];
            for (const auto [arc, sign] : terms(r)) {
                Number* __restrict own = &prices[size_t(arc) * width];
                const Number* step = steps[sign > 0];
                for (int d = 0; d < width; ++d) own[d] += step[d];
            }
        }
    }

    const int width;
    std::vector<int64_t> rhs;

  private:
    void write_out(const LoadRow& row);

    Relaxation& lp_;
    Node* node_ = nullptr;
    std::vector<int> start_{0}, coefficients_;
    std::vector<ArcTerm> terms_;
    std::vector<char> inside_;
    std::unordered_set<uint64_t> hashes_;
};

// Gives a first node its columns and its balances, if the problem has loads.
void add_loads(const Problem& problem, Node& node, Tally& tally);

}  // namespace agmcc::arcs
