// Deflected subgradient ascent on the multipliers of a subproblem's rows.
//
// It runs in floating point and may sort approximately. That is safe because it only proposes
// multipliers: any that are not negative give a bound, and `Certifier` computes it exactly.
#pragma once

#include "bounds/bucket_sort.hpp"
#include "bounds/columns.hpp"
#include "bounds/kruskal.hpp"
#include "model/deadline.hpp"
#include "model/subproblem.hpp"

namespace agmcc {

// How to step. `climb` adapts `factor`, so that a later call can go on from there.
struct Pace {
    float factor;    // times the Polyak step
    int patience;    // steps with no gain before the factor shrinks
    float blending;  // weight of each new tree in the edges' usage
    double reach;    // the target lies at most this far above the best value
};

enum class Climb {
    Paused,        // out of steps or time
    Reached,       // the estimate passed the goal
    Stationary,    // the tree satisfies every row, tightly where there is a multiplier
    Disconnected,  // the subproblem has no spanning tree at all
};

class Ascent {
  public:
    Ascent(const Problem& problem, const Deadline& deadline)
        : problem_(problem), deadline_(deadline) {}

    void start(const Subproblem& sub);
    // Goes on with the subproblem given to `start`, which may have gained rows. Leaves the best
    // multipliers since `start`, their estimate and the usage in it.
    Climb climb(Subproblem& sub, int steps, double goal, Pace& pace);

    // How many steps since `start` it took to beat the first one's value, or have failed to.
    int steps_to_gain() const { return steps_to_gain_; }
    int64_t work() const { return work_; }

  private:
    // Four terms of a row with one coefficient. Fixed-size pieces keep the loops free of branches.
    struct Chunk {
        int edge[4];
        int row;
        float coefficient;
    };

    Climb climb_avx2(Subproblem& sub, int steps, double goal, Pace& pace);
    Climb take_steps(Subproblem& sub, int steps, double goal, Pace& pace);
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
    std::vector<float> cost_, weight_, chosen_, usage_;                                  // by edge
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
