// Adds rows to a subproblem, and knows which it has already.
#pragma once

#include "model/subproblem.hpp"

namespace agmcc {

// An index from each free edge to the rows that have it.
class RowIndex {
  public:
    void open(Subproblem& sub) {
        sub_ = &sub;
        head_.assign(sub.m(), -1);
        marked_.assign(sub.m(), false);
        links_.clear();
        for (int r = 0; r < int(sub.rows.size()); ++r) index(r);
    }

    // Whether a row with this right-hand side has all of these terms' edges. It ignores
    // coefficients, so it suits only a family whose edges all but settle them. Others use `has`.
    bool covers(const std::vector<Term>& terms, int64_t rhs) {
        if (terms.empty()) return false;
        for (const Term& term : terms) marked_[term.edge] = true;
        bool found = false;
        for (int link = head_[terms[0].edge]; link >= 0 && !found; link = links_[link].next) {
            const Row& row = sub_->rows[links_[link].row];
            if (row.rhs != rhs) continue;
            size_t shared = 0;
            for (const Term& term : sub_->terms_of(row)) shared += marked_[term.edge];
            found = shared == terms.size();
        }
        for (const Term& term : terms) marked_[term.edge] = false;
        return found;
    }

    // Whether this very row is there, with its terms in this order.
    bool has(const std::vector<Term>& terms, int64_t rhs) const {
        const auto same = [](Term a, Term b) {
            return a.edge == b.edge && a.coefficient == b.coefficient;
        };
        for (int link = terms.empty() ? -1 : head_[terms[0].edge]; link >= 0;
             link = links_[link].next) {
            const Row& row = sub_->rows[links_[link].row];
            const Span<Term> own = sub_->terms_of(row);
            if (row.rhs == rhs &&
                std::equal(own.begin(), own.end(), terms.begin(), terms.end(), same))
                return true;
        }
        return false;
    }

    // `witness` makes the row's witness, and is called only if the search writes a proof.
    template <class Witness>
    void add(const std::vector<Term>& terms, int64_t rhs, Witness witness) {
        const int begin = int(sub_->terms.size());
        sub_->terms.insert(sub_->terms.end(), terms.begin(), terms.end());
        sub_->rows.push_back({begin, int(sub_->terms.size()), rhs, 0.0f});
        if (sub_->node != kNoNode) sub_->set_witness(sub_->rows.back(), witness());
        index(int(sub_->rows.size()) - 1);
    }

    // The problem's own numbers for these terms' edges.
    std::vector<int> ids_of(const std::vector<Term>& terms) const {
        std::vector<int> ids;
        for (const Term& term : terms) ids.push_back(sub_->edges[term.edge].id);
        return ids;
    }

  private:
    struct Link {
        int row, next;
    };

    void index(int r) {
        const Row& row = sub_->rows[r];
        links_.resize(row.end);
        for (int i = row.begin; i < row.end; ++i) {
            int& head = head_[sub_->terms[i].edge];
            links_[i] = {r, head};
            head = i;
        }
    }

    Subproblem* sub_ = nullptr;
    std::vector<int> head_;
    std::vector<Link> links_;
    std::vector<char> marked_;
};

}  // namespace agmcc
