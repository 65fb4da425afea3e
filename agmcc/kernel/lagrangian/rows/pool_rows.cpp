#include "lagrangian/rows/pool_rows.hpp"

namespace agmcc {
namespace {

constexpr int kGone = -1, kTaken = -2;  // in place of an edge's position
constexpr double kViolation = 0.02;

}  // namespace

int PoolRows::separate(const Subproblem& sub, const Support&, RowIndex& rows) {
    const SharedConstraints pool = pool_.current();
    if (pool->size() == 0) return 0;
    position_.resize(problem_.m, kGone);
    activity_.assign(pool->size(), 0);
    const auto count = [&](int id, double value) {
        for (const auto [row, coefficient] : pool->column(id))
            activity_[row] += value * coefficient;
        work += pool->column(id).size();
    };
    for (int id : sub.taken) {
        position_[id] = kTaken;
        count(id, 1);
    }
    for (int e = 0; e < sub.m(); ++e) {
        position_[sub.edges[e].id] = e;
        if (sub.edges[e].primal > 1e-4f) count(sub.edges[e].id, sub.edges[e].primal);
    }
    work += pool->size();
    int added = 0;
    for (int r = 0; r < pool->size(); ++r)
        if (activity_[r] > double((*pool)[r].rhs) + kViolation) added += add((*pool)[r], rows);
    for (int id : sub.taken) position_[id] = kGone;
    for (const FreeEdge& edge : sub.edges) position_[edge.id] = kGone;
    return added;
}

bool PoolRows::add(const Constraint& row, RowIndex& rows) {
    int64_t rhs = row.rhs;
    terms_.clear();
    for (const Term& term : row.terms) {
        const int e = position_[term.edge];
        if (e == kTaken) rhs -= term.coefficient;
        if (e >= 0) terms_.push_back({e, term.coefficient});
    }
    work += int64_t(row.terms.size());
    if (rows.has(terms_, rhs)) return false;
    rows.add(terms_, rhs, [&] { return witness::of_assumed(row); });
    return true;
}

}  // namespace agmcc
