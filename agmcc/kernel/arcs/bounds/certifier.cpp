#include "arcs/bounds/certifier.hpp"

#include <cmath>

namespace agmcc::arcs {
namespace {

// Each multiplier is rounded to a multiple of 1 / unit. A finer unit would lengthen proofs.
Cost unit_for(const Problem& problem) {
    const Cost most = std::max<Cost>(1, problem.max_cost) * problem.n;
    Cost unit = 1;
    while (unit < Cost(1) << 14 && most * unit <= kMaxTreeCost >> 6) unit *= 2;
    return unit;
}

}  // namespace

ArcCertifier::ArcCertifier(const Problem& problem) : unit(unit_for(problem)) {}

// Sets the multipliers and the weights, and sets the value to -yb.
void ArcCertifier::price(const Relaxation& lp) {
    const std::vector<DualisedRow>& rows = lp.node->rows;
    // The multipliers' whole effect is kept within kMaxTreeCost, like the costs', so no sum or
    // difference of weights can overflow. Smaller multipliers are as valid as any.
    double mass = 1;
    for (int r = 0; r < lp.rows(); ++r) {
        if (!(rows[r].multiplier > 0) || rows[r].row->is_dicut()) continue;
        int64_t size = 1 + std::abs(lp.rhs[r]);
        for (const ArcTerm& term : lp.terms(r)) size += std::abs(term.coefficient);
        mass += rows[r].multiplier * double(size);
    }
    const Columns& columns = lp.columns;
    for (int r = 0; r < columns.rows(); ++r) {
        const int64_t size = 1 + std::abs(columns.rhs[r]) + columns.terms(r).size() * columns.width;
        mass += std::abs(lp.node->load_rows[r].multiplier) * double(size);
    }
    const double scale = std::min(double(unit), 0.49 * double(kMaxTreeCost) / mass);
    weights_.resize(lp.m());
    for (int a = 0; a < lp.m(); ++a) weights_[a] = lp.cost(a) * unit;
    value_ = 0;
    for (int r = 0; r < lp.rows(); ++r) {
        if (!(rows[r].multiplier > 0) || rows[r].row->is_dicut()) continue;
        // To round to the nearest at most doubles a number.
        const Cost multiplier = multipliers[r] = Cost(rows[r].multiplier * scale + 0.5);
        value_ -= multiplier * lp.rhs[r];
        for (const auto [arc, coefficient] : lp.terms(r)) weights_[arc] += multiplier * coefficient;
    }
    if (columns.has_loads()) price_loads(lp, scale);
}

// Only an equation may have a negative multiplier.
void ArcCertifier::price_loads(const Relaxation& lp, double scale) {
    const Columns& columns = lp.columns;
    const int width = columns.width;
    extra_.assign(size_t(lp.m()) * width, 0);
    columns.price(extra_, [&](int r) {
        const DualisedLoadRow& own = lp.node->load_rows[r];
        const bool is_valid = own.multiplier > 0 || (own.multiplier < 0 && own.row->is_equation);
        const Cost multiplier = is_valid ? std::llround(own.multiplier * scale) : 0;
        value_ -= multiplier * columns.rhs[r];
        load_multipliers.push_back(multiplier);
        return multiplier;
    });
    for (Place a = 0; a < lp.m(); ++a) {
        Cost *own = &extra_[size_t(a) * width], least = kNoBound;
        for (int d = 0; d < width; ++d)
            if (columns.loads(a) >> d & 1) least = std::min(least, own[d]);
        for (int d = 0; d < width; ++d) own[d] -= least;
        weights_[a] += least;
    }
}

LoadSet ArcCertifier::loads_below(const Relaxation& lp, Place arc, Cost cutoff) const {
    if (excludes(arc, cutoff)) return 0;
    LoadSet loads = lp.columns.loads(arc);
    const Cost room = (cutoff - 1) * unit - value_ - reduced_[arc];
    for (int d = 0; d < lp.columns.width && lp.columns.has_loads(); ++d)
        if (extra_[size_t(arc) * lp.columns.width + d] > room) loads &= ~(LoadSet(1) << d);
    return loads;
}

bool ArcCertifier::certify(const Relaxation& lp) {
    multipliers.assign(lp.rows(), 0);
    load_multipliers.clear();
    sets = {};
    for (int r = 0; r < lp.rows(); ++r) {
        if (lp.rhs[r] >= 0) continue;
        int64_t least = 0;
        for (const ArcTerm& term : lp.terms(r)) least += std::min(term.coefficient, 0);
        if (least <= lp.rhs[r]) continue;
        multipliers[r] = 1;
        return false;
    }
    price(lp);
    const bool spanned = arborescence_.solve(lp, weights_);
    sets = arborescence_.sets();
    if (!spanned) {
        multipliers.assign(lp.rows(), 0);
        load_multipliers.clear();
        sets.multiplier.assign(sets.parent.size(), 0);
        sets.multiplier.back() = 1;
        return false;
    }
    for (Cost multiplier : sets.multiplier) value_ += multiplier;
    arborescence_.sum_over_entered(lp, reduced_);
    for (int a = 0; a < lp.m(); ++a) reduced_[a] = weights_[a] - reduced_[a];
    return true;
}

}  // namespace agmcc::arcs
