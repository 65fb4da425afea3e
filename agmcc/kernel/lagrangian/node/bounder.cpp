#include "lagrangian/node/bounder.hpp"

#include <cmath>
#include <optional>

namespace agmcc {
namespace {

constexpr float kFactor = 1.75f, kBlending = 0.062f;
constexpr int kPatience = 8, kSteps = 46;
constexpr float kRefix = 0.3f;  // bound again once this share of the edges got fixed
constexpr int kLateGain = 34;   // steps
constexpr int kExtraRounds = 4;
constexpr int kRootRounds = 8, kRootSteps = 12;
// the share of the target gap that a proof may give up for shorter multipliers
constexpr double kNoise = 0.032;

}  // namespace

Bounder::Bounder(Shared& shared, Reporter& reporter, ProofLogger& logger)
    : shared_(shared),
      reporter_(reporter),
      logger_(logger),
      subgradient_(shared.problem, shared.deadline),
      certifier_(shared.problem),
      restrictor_(shared.problem),
      separation_(shared) {}

// The dual value to aim for. It is a little past cutoff - 1, so that the exact bound is likely to
// pass that too.
double Bounder::goal() const {
    return double(shared_.cutoff - 1) + 0.01 + 0.002 * shared_.target_gap + noise() / 2;
}

double Bounder::noise() const {
    return shared_.options.buffer ? kNoise * step_scale_ * shared_.target_gap : 0;
}

StepParams Bounder::node_params() const {
    return {kFactor * step_scale_, kPatience, kBlending, shared_.target_gap};
}

// Alternates separation and subgradient steps. Returns false if the subproblem is disconnected.
bool Bounder::optimise(Subproblem& sub, StepParams& params, bool thorough, bool at_root) {
    const int rounds = at_root ? kRootRounds : 1, steps = at_root ? kRootSteps : kSteps;
    subgradient_.start(sub);
    DualStatus outcome = DualStatus::Paused;
    // A stationary point took few steps, and its tree may violate rows that the node lacks, so
    // separate again.
    for (int round = 0; round < rounds + kExtraRounds * (outcome == DualStatus::Stationary);
         ++round) {
        if (separation_.add_rows(sub, thorough) == 0 && outcome == DualStatus::Stationary) break;
        outcome = subgradient_.optimise(sub, steps, goal(), params);
        if (outcome == DualStatus::Disconnected) return false;
        if (outcome == DualStatus::Reached || (thorough && shared_.deadline.expired())) break;
    }
    return true;
}

bool Bounder::relax(Subproblem& sub, StepParams& params, bool thorough, bool at_root) {
    if (!optimise(sub, params, thorough, at_root)) {
        logger_.refute();
        return false;
    }
    if (!certify(sub, at_root)) return close(sub);
    if (sub.estimate - certifier_.value() > 0.05 * shared_.target_gap + 3 * noise())
        sub.exact_sort = true;
    sub.estimate = certifier_.value();
    reporter_.offer(sub, certifier_.tree());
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
    logger_.price(sub, certifier_.multipliers());
    logger_.close(cutoff_);
    return false;
}

// Closes a node with no free edge, whose one tree has been reported. If that tree still beats the
// cutoff, a row of the pool forbids it.
bool Bounder::close_leaf(Subproblem& sub) {
    if (!logger_.holding()) return false;
    const Cost cutoff = shared_.cutoff;
    if (sub.taken_cost < cutoff) separation_.add_rows(sub, false);
    for (size_t r = 0; r < sub.rows.size() && sub.taken_cost < cutoff; ++r)
        if (sub.rows[r].rhs < 0) {
            logger_.refute(sub, int(r), cutoff);
            return false;
        }
    logger_.price();
    logger_.close(sub.taken_cost);
    return false;
}

// Applies reduced-cost fixing after `relax`. A subproblem that stays open has an edge to branch on.
bool Bounder::tighten(Subproblem& sub, int& fixed) {
    if (sub.n == 1) return close_leaf(sub);
    const bool open = sub.bound < shared_.cutoff;
    int infeasible_edge = -1;
    fixed = open && shared_.options.fixing ? certifier_.fix(sub, fixings_, infeasible_edge) : 0;
    if (rose_ || fixed) logger_.price(sub, certifier_.multipliers());
    if (!open) {
        logger_.close(sub.bound);
        return false;
    }
    if (fixed == 0) return true;
    logger_.fix(sub, fixings_, cutoff_, infeasible_edge);
    if (fixed < 0) {
        logger_.close();
        return false;
    }
    if (!restrict(sub, fixed)) return false;
    if (sub.n == 1) {
        reporter_.offer(sub, {});
        return close_leaf(sub);
    }
    if (sub.m() < sub.n - 1) {
        logger_.refute();
        return false;
    }
    return true;
}

// Applies `fixings_`, and counts the edges that are gone.
bool Bounder::restrict(Subproblem& sub, int& fixed) {
    if (!restrictor_.apply(sub, fixings_, scratch_)) {
        logger_.refute(sub, restrictor_.broken(), shared_.cutoff);
        return false;
    }
    fixed = sub.m() - scratch_.m();
    std::swap(sub, scratch_);
    return true;
}

bool Bounder::bound_root(Subproblem& sub, StepParams& params, const Fixings& known) {
    fixings_.assign(sub.m(), Free);  // restricting drops the rows that have no multiplier
    for (int e = 0; e < sub.m() && !known.empty(); ++e) fixings_[e] = known[sub.edges[e].id];
    int fixed = 0;
    return restrict(sub, fixed) && relax(sub, params, true, true) && tighten(sub, fixed);
}

bool Bounder::bound(Subproblem& sub, bool thorough) {
    for (;;) {
        const int before = sub.m();
        int fixed = 0;
        StepParams params = node_params();
        if (!relax(sub, params, thorough, false)) return false;
        // Each step changes all multipliers, though a branching calls for only a few to change. In
        // a large network the loss on the others outweighs the gain, so the steps shrink until the
        // dual value improves early.
        const bool late = subgradient_.steps_to_gain() > kLateGain;
        step_scale_ = std::clamp(step_scale_ * (late ? 0.8f : 1.12f), 1e-3f, 1.0f);
        if (!tighten(sub, fixed)) return false;
        if (float(fixed) < kRefix * float(before) || shared_.deadline.expired()) return true;
    }
}

bool Bounder::strong_branch(Subproblem& sub, int steps) {
    StepParams params = node_params();
    subgradient_.start(sub);
    const DualStatus outcome = subgradient_.optimise(sub, steps, goal(), params);
    if (outcome != DualStatus::Reached) return outcome != DualStatus::Disconnected;
    // The proof records only an evaluation that prunes, so any other must leave the bound as it
    // was.
    const Cost before = sub.bound;
    const bool open = certify(sub);
    sub.bound = before;
    return open;
}

}  // namespace agmcc
