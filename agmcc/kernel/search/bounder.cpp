#include "search/bounder.hpp"

#include <cmath>

namespace agmcc {
namespace {

constexpr float kFactor = 1.75f, kBlending = 0.062f;
constexpr int kPatience = 8, kSteps = 46;
constexpr float kRefix = 0.3f;  // bound again once this share of the edges got fixed
constexpr int kLateGain = 34;   // steps
constexpr int kExtraRounds = 4;
constexpr int kRootRounds = 8, kRootSteps = 12;

}  // namespace

Bounder::Bounder(Shared& shared, Outlet& outlet)
    : shared_(shared),
      outlet_(outlet),
      ascent_(shared.problem, shared.deadline),
      certifier_(shared.problem),
      restrictor_(shared.problem),
      separation_(shared) {}

// A little past cutoff - 1, so that the exact bound is likely to get there too.
double Bounder::goal() const { return double(shared_.cutoff - 1) + 0.01 + 0.002 * shared_.reach; }

Pace Bounder::node_pace() const {
    return {kFactor * boldness_, kPatience, kBlending, shared_.reach};
}

bool Bounder::relax(Subproblem& sub, int rounds, int steps, Pace& pace, bool thorough) {
    ascent_.start(sub);
    Climb outcome = Climb::Paused;
    // A stationary tree has used few steps and may break rows that are not here yet: look again.
    for (int round = 0; round < rounds + kExtraRounds * (outcome == Climb::Stationary); ++round) {
        if (separation_.add_rows(sub, thorough) == 0 && outcome == Climb::Stationary) break;
        outcome = ascent_.climb(sub, steps, goal(), pace);
        if (outcome == Climb::Disconnected) return false;
        if (outcome == Climb::Reached || (thorough && shared_.deadline.expired())) break;
    }
    if (!certify(sub)) return false;
    if (sub.estimate - certifier_.value() > 0.05 * shared_.reach) sub.delicate = true;
    sub.estimate = certifier_.value();
    outlet_.offer(sub, certifier_.tree());
    return true;
}

bool Bounder::certify(Subproblem& sub) {
    work_ += 5 * sub.m() + int64_t(sub.terms.size());
    return certifier_.bound(sub, shared_.cutoff);
}

// Follows `relax`. An open subproblem is left with an edge to branch on.
bool Bounder::tighten(Subproblem& sub, int& fixed) {
    if (sub.n == 1 || sub.bound >= shared_.cutoff) return false;
    fixed = shared_.options.fixing ? certifier_.fix(sub, fixings_) : 0;
    if (fixed == 0) return true;
    if (fixed < 0 || !restrictor_.apply(sub, fixings_, scratch_)) return false;
    fixed = sub.m() - scratch_.m();
    std::swap(sub, scratch_);
    if (sub.n == 1) outlet_.offer(sub, {});
    return sub.n > 1 && sub.m() >= sub.n - 1;
}

bool Bounder::bound_root(Subproblem& sub, Pace& pace) {
    fixings_.assign(sub.m(), Free);
    if (!restrictor_.apply(sub, fixings_, scratch_)) return false;  // sheds the idle rows
    std::swap(sub, scratch_);
    int fixed = 0;
    return relax(sub, kRootRounds, kRootSteps, pace, true) && tighten(sub, fixed);
}

bool Bounder::bound(Subproblem& sub, bool thorough) {
    for (;;) {
        const int before = sub.m();
        int fixed = 0;
        Pace pace = node_pace();
        if (!relax(sub, 1, kSteps, pace, thorough)) return false;
        // Every step shakes every multiplier, while a branch calls for a few to move. In a large
        // network the shaking drowns the gain, so steps shrink until a gain comes early.
        const bool late = ascent_.steps_to_gain() > kLateGain;
        boldness_ = std::clamp(boldness_ * (late ? 0.8f : 1.12f), 1e-3f, 1.0f);
        if (!tighten(sub, fixed)) return false;
        if (float(fixed) < kRefix * float(before) || shared_.deadline.expired()) return true;
    }
}

bool Bounder::trial(Subproblem& sub, int steps) {
    Pace pace = node_pace();
    ascent_.start(sub);
    const Climb outcome = ascent_.climb(sub, steps, goal(), pace);
    return outcome != Climb::Disconnected && (outcome != Climb::Reached || certify(sub));
}

}  // namespace agmcc
