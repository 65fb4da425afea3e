// Solves the Lagrangian dual of a subproblem by the deflected subgradient method.
//
// It runs in floating point and may sort approximately. That is safe because it only proposes
// multipliers: any that are not negative give a bound, and `Certifier` computes it exactly.
#pragma once

#include "lagrangian/bounds/bucket_sort.hpp"
#include "lagrangian/bounds/columns.hpp"
#include "lagrangian/bounds/kruskal.hpp"
#include "model/subproblem.hpp"
#include "support/deadline.hpp"

namespace agmcc {

// The step rule. `optimise` adapts `factor`, so that a later call can go on from there.
struct StepParams {
    float factor;       // times the Polyak step
    int patience;       // steps with no gain before the factor shrinks
    float blending;     // the weight of each new tree in the primal estimate
    double target_gap;  // the Polyak target lies at most this far above the best value
};

// Why `optimise` returned.
enum class DualStatus {
    Paused,        // out of steps or time
    Reached,       // the estimate passed the goal
    Stationary,    // the tree satisfies every row, tightly where there is a multiplier
    Disconnected,  // the subproblem has no spanning tree at all
};

// Holds the multipliers and directions of one subproblem at a time.
class Subgradient {
  public:
    Subgradient(const Problem& problem, const Deadline& deadline)
        : problem_(problem), deadline_(deadline) {}

    void start(const Subproblem& sub);
    // Takes up to `steps` steps on the subproblem given to `start`, which may have gained rows.
    // Stores in it the best multipliers since `start`, their dual value and the primal estimate.
    DualStatus optimise(Subproblem& sub, int steps, double goal, StepParams& params);

    // The number of steps since `start` until the dual value first improved, or so far if it has
    // not.
    int steps_to_gain() const { return steps_to_gain_; }
    int64_t work() const { return work_; }

  private:
    // Four terms of a row with one coefficient. Fixed-size pieces keep the loops free of branches.
    struct Chunk {
        int edge[4];
        int row;
        float coefficient;
    };

    DualStatus optimise_avx2(Subproblem& sub, int steps, double goal, StepParams& params);
    DualStatus take_steps(Subproblem& sub, int steps, double goal, StepParams& params);
    void load_new_rows(const Subproblem& sub);
    bool find_tree(const Subproblem& sub);
    double evaluate(const Subproblem& sub, float blending);
    void find_violations();
    float deflect();
    void move(float size);
    void move_to_mean(float size);

    const Problem& problem_;
    const Deadline& deadline_;
    std::vector<Chunk> chunks_;
    std::vector<float> cost_, weight_, chosen_, primal_;                                 // by edge
    std::vector<float> multiplier_, mean_, best_, rhs_, scale_, violation_, direction_;  // by row
    std::vector<int> tree_;
    double best_value_ = 0;
    float heaviest_ = 0;  // in the last tree
    int stalled_ = 0, gains_ = 0, steps_to_gain_ = 0;
    int64_t work_ = 0;
    Columns columns_;
    BucketSort sorter_;
    Kruskal kruskal_;
};

}  // namespace agmcc
