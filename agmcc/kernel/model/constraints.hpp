// Linear rows over a problem's own edges. An instance's limits and the rows of plugins are all of
// this one kind.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include "support/adjacency.hpp"

namespace agmcc {

constexpr int kMaxCoefficient = 1 << 20;

// One nonzero of a row.
struct Term {
    int edge;
    int coefficient;
};

// The sum of the terms is at most `rhs`. No edge has two terms.
struct Constraint {
    std::vector<Term> terms;
    int64_t rhs = 0;
    // A user cut only strengthens the bound. No tree is ever judged by it.
    bool user_cut = false;
};

// An immutable list of rows, with an index from each edge to its nonzeros.
class Constraints {
  public:
    // One nonzero of a column.
    struct Entry {
        int row;
        int coefficient;
    };

    // Has the rows of `earlier`, if any, and then `more`. Throws std::invalid_argument on a term
    // that is out of range.
    Constraints(int edges, std::vector<Constraint> more, const Constraints* earlier = nullptr);

    int size() const { return int(rows_.size()); }
    int64_t nonzeros() const { return int64_t(entries_.size()); }
    const Constraint& operator[](int row) const { return *rows_[row]; }
    Span<Entry> column(int edge) const {
        if (start_.empty()) return {};
        return {entries_.data() + start_[edge], entries_.data() + start_[edge + 1]};
    }

    // For each row, its activity on these edges less its right-hand side.
    std::vector<int64_t> excess(const std::vector<int>& edges) const;
    // Whether these edges obey every row that is no user cut.
    bool allow(const std::vector<int>& edges) const;

    // The rows over the edges `ids` alone, each named by its position there. `room(row, least)`
    // gives a row's new right-hand side, where `least` is its lowest activity on those edges. Rows
    // that those edges cannot violate are left out.
    template <class Room>
    std::vector<Constraint> restricted(const std::vector<int>& ids, Room room) const {
        std::vector<std::pair<int, Term>> nonzeros;
        for (int e = 0; e < int(ids.size()); ++e)
            for (const Entry& entry : column(ids[e]))
                nonzeros.push_back({entry.row, {e, entry.coefficient}});
        std::stable_sort(nonzeros.begin(), nonzeros.end(),
                         [](const auto& a, const auto& b) { return a.first < b.first; });
        std::vector<Constraint> rows;
        for (size_t i = 0; i < nonzeros.size();) {
            const int row = nonzeros[i].first;
            Constraint part;
            int64_t least = 0, most = 0;
            for (; i < nonzeros.size() && nonzeros[i].first == row; ++i) {
                const Term term = nonzeros[i].second;
                part.terms.push_back(term);
                (term.coefficient < 0 ? least : most) += term.coefficient;
            }
            part.rhs = room(row, least);
            if (most > part.rhs) rows.push_back(std::move(part));
        }
        return rows;
    }

  private:
    std::vector<std::shared_ptr<const Constraint>> rows_;
    std::vector<int> start_;  // empty while there is no row
    std::vector<Entry> entries_;
};

using SharedConstraints = std::shared_ptr<const Constraints>;

// A list of rows that grows while threads read it. No row is ever removed or renumbered.
class ConstraintPool {
  public:
    ConstraintPool(int edges, SharedConstraints first)
        : edges_(edges), current_(std::move(first)) {}

    // Throws std::invalid_argument on a term that is out of range.
    void add(Constraint row);
    // The rows so far. It is the same object until a row is added.
    SharedConstraints current() const;

  private:
    const int edges_;
    mutable std::mutex mutex_;
    mutable SharedConstraints current_;
    mutable std::vector<Constraint> added_;  // since `current_` was built
};

}  // namespace agmcc
