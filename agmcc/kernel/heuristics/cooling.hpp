// The annealer's temperature and shared penalty, sweep by sweep. Neither depends on the scale of
// the costs.
//
// Dense conflicts bind a tree together, so that it is feasible or not as a whole. There the
// temperature follows by feedback: up while the tree is infeasible, so that costs matter less, and
// down while it is feasible. The penalty is a multiple of the temperature that rises through each
// run.
//
// In a network, violations are many and independent, and a tree is almost never feasible by chance.
// There each run cools geometrically, and then stays cold until the weights have removed the last.
#pragma once

#include <algorithm>
#include <cmath>

namespace agmcc {

// The schedule of one annealer.
class Cooling {
  public:
    // `mean` is the cost of a typical tree edge, and `most` that of the dearest edge.
    void start(bool dense, int vertices, float mean, float most) {
        dense_ = dense;
        mean_ = mean;
        hottest_ = most;
        // A larger tree has more places for a conflict, so each must be rarer.
        size_ = std::log(float(std::max(vertices, 20)) / 100);
        run_length_ = dense ? kFirstDenseRun : kFirstRun;
        temperature = 0.1f * mean;
        if (!dense) penalty = kPenalty * mean;
    }

    // Call it when the tree is replaced. `given` says that it is not the annealer's own first one.
    void restart(bool feasible, bool given) {
        // A tree that is nearly feasible should lose its conflicts before costs pull it apart.
        if (dense_ && !feasible) temperature = hottest_;
        if (given) sweeps_ = dense_ ? 0.6 * run_length_ : 0;
    }

    // Sets the values for the next sweep, by whether the last one met a feasible tree.
    void next(bool met_feasible) {
        ++sweeps_;
        if (dense_) {
            const float drift = met_feasible ? kFeasibleShare - 1 : kFeasibleShare;
            temperature = std::clamp(temperature * (1 + kFeedback * drift), 1e-3f, hottest_);
            if (sweeps_ >= run_length_) next_run();
            const float strictness = kLenient + (kStrict - kLenient) * float(sweeps_ / run_length_);
            penalty = temperature * (size_ + strictness);
            step = kDenseStep * temperature;
            return;
        }
        const float done = std::min(1.0f, float(sweeps_ / run_length_));
        temperature = mean_ * kHot * std::pow(kCold / kHot, done);
        penalty = kPenalty * mean_;
        step = kStep * mean_;
    }

    void next_run() {
        sweeps_ = 0;
        run_length_ *= dense_ ? kDenseGrowth : kGrowth;
    }

    bool dense() const { return dense_; }
    // Whether the run waits only for the tree to become feasible.
    bool cold() const { return !dense_ && sweeps_ >= run_length_; }

    float temperature = 1, penalty = 1;
    float step = 1;  // by which a weight grows

  private:
    // For dense conflicts. The penalties at a run's ends and the step are in temperatures.
    static constexpr float kLenient = 4.5f, kStrict = 8, kDenseStep = 0.02f;
    static constexpr float kFeedback = 0.002f;     // on the temperature, each sweep
    static constexpr float kFeasibleShare = 0.3f;  // of sweeps that should meet a feasible tree
    static constexpr double kFirstDenseRun = 1000, kDenseGrowth = 1.3;  // in sweeps
    // For networks. The first four are in costs of a typical tree edge.
    static constexpr float kHot = 0.4f, kCold = 0.05f, kPenalty = 1.2f, kStep = 0.1f;
    static constexpr double kFirstRun = 40, kGrowth = 2;  // in sweeps

    bool dense_ = true;
    float mean_ = 1, hottest_ = 1, size_ = 0;
    double sweeps_ = 0, run_length_ = 1;
};

}  // namespace agmcc
