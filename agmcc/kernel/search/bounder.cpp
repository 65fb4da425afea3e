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
constexpr double kNoise = 0.032;  // of the reach: what a proof may give up for shorter multipliers

}  // namespace

Bounder::Bounder(Shared& shared, Outlet& outlet, Scribe& scribe)
    : shared_(shared),
      outlet_(outlet),
      scribe_(scribe),
      ascent_(shared.problem, shared.deadline),
      certifier_(shared.problem),
      restrictor_(shared.problem),
      separation_(shared) {}

// A little past cutoff - 1, so that the exact bound is likely to get there too.
double Bounder::goal() const {
    return double(shared_.cutoff - 1) + 0.01 + 0.002 * shared_.reach + noise() / 2;
}

double Bounder::noise() const {
    return shared_.options.journal ? kNoise * boldness_ * shared_.reach : 0;
}

Pace Bounder::node_pace() const {
    return {kFactor * boldness_, kPatience, kBlending, shared_.reach};
}

bool Bounder::relax(Subproblem& sub, Pace& pace, bool thorough, bool at_root) {
    const int rounds = at_root ? kRootRounds : 1, steps = at_root ? kRootSteps : kSteps;
    ascent_.start(sub);
    Climb outcome = Climb::Paused;
    // A stationary tree has used few steps and may break rows that are not here yet: look again.
    for (int round = 0; round < rounds + kExtraRounds * (outcome == Climb::Stationary); ++round) {
        if (separation_.add_rows(sub, thorough) == 0 && outcome == Climb::Stationary) break;
        outcome = ascent_.climb(sub, steps, goal(), pace);
        if (outcome == Climb::Disconnected) return scribe_.refute(), false;
        if (outcome == Climb::Reached || (thorough && shared_.deadline.expired())) break;
    }
    if (!certify(sub, at_root)) return close(sub);
    if (sub.estimate - certifier_.value() > 0.05 * shared_.reach + 3 * noise()) sub.delicate = true;
    sub.estimate = certifier_.value();
    outlet_.offer(sub, certifier_.tree());
    return true;
}

bool Bounder::certify(Subproblem& sub, bool at_root) {
    work_ += 5 * sub.m() + int64_t(sub.terms.size());
    cutoff_ = shared_.cutoff;
    const Cost before = sub.bound;
    const double gap = double(cutoff_ - 1) - sub.estimate;
    const double usual = noise() / (at_root ? 256 : 1);
    // Multipliers get more digits only where their rounding may be what keeps the node open.
    for (double allowed : {usual, usual / 4, usual / 64, 0.0}) {
        sub.bound = before;
        if (!certifier_.bound(sub, cutoff_, allowed)) return false;
        if (allowed == 0 || gap > allowed / 4) break;
    }
    rose_ = sub.bound > before;
    return true;
}

bool Bounder::close(const Subproblem& sub) {
    scribe_.price(sub, certifier_.multipliers());
    scribe_.close(cutoff_);
    return false;
}

// Its one tree has been offered. If that still beats the cutoff, a plugin's row forbids it.
bool Bounder::close_leaf(Subproblem& sub) {
    if (!scribe_.holding()) return false;
    const Cost cutoff = shared_.cutoff;
    if (sub.taken_cost < cutoff) separation_.add_rows(sub, false);
    for (size_t r = 0; r < sub.rows.size() && sub.taken_cost < cutoff; ++r)
        if (sub.rows[r].rhs < 0) return scribe_.refute(sub, int(r), cutoff), false;
    scribe_.price();
    scribe_.close(sub.taken_cost);
    return false;
}

// Follows `relax`. An open subproblem is left with an edge to branch on.
bool Bounder::tighten(Subproblem& sub, int& fixed) {
    if (sub.n == 1) return close_leaf(sub);
    const bool open = sub.bound < shared_.cutoff;
    int impasse = -1;
    fixed = open && shared_.options.fixing ? certifier_.fix(sub, fixings_, impasse) : 0;
    if (rose_ || fixed) scribe_.price(sub, certifier_.multipliers());
    if (!open) return scribe_.close(sub.bound), false;
    if (fixed == 0) return true;
    scribe_.fix(sub, fixings_, cutoff_, impasse);
    if (fixed < 0) return scribe_.close(), false;
    if (!restrict(sub, fixed)) return false;
    if (sub.n == 1) return outlet_.offer(sub, {}), close_leaf(sub);
    if (sub.m() < sub.n - 1) return scribe_.refute(), false;
    return true;
}

// Applies `fixings_`, and counts the edges that are gone.
bool Bounder::restrict(Subproblem& sub, int& fixed) {
    if (!restrictor_.apply(sub, fixings_, scratch_))
        return scribe_.refute(sub, restrictor_.broken(), shared_.cutoff), false;
    fixed = sub.m() - scratch_.m();
    std::swap(sub, scratch_);
    return true;
}

bool Bounder::bound_root(Subproblem& sub, Pace& pace) {
    fixings_.assign(sub.m(), Free);  // to shed the idle rows
    int fixed = 0;
    return restrict(sub, fixed) && relax(sub, pace, true, true) &&
           tighten(sub, fixed);
}

bool Bounder::bound(Subproblem& sub, bool thorough) {
    for (;;) {
        const int before = sub.m();
        int fixed = 0;
        Pace pace = node_pace();
        if (!relax(sub, pace, thorough, false)) return false;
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
    if (outcome != Climb::Reached) return outcome != Climb::Disconnected;
    // A proof hears only of a trial that closes, so any other must leave the bound as it was.
    const Cost before = sub.bound;
    const bool open = certify(sub);
    sub.bound = before;
    return open;
}

}  // namespace agmcc
