// Moves a node's point and multipliers toward an optimum of its linear programme, by the reflected
// Halpern primal-dual hybrid gradient method (Lu, Peng and Yang, 2025). It proves nothing.
//
// The steps are in single precision. They work on the reduced costs and on the changes of the
// multipliers, which both become small, so the multipliers themselves keep double precision.
#pragma once

#include "arcs/bounds/sliced_matrix.hpp"
#include "arcs/relaxation.hpp"
#include "support/deadline.hpp"

namespace agmcc::arcs {

// The node's `primal_weight` is the length of a dual step against a primal one. Only the *core*
// takes part: the arcs that are in use or have a small reduced cost. Both adapt from call to call.
class Pdhg {
  public:
    // Each call is one restart of the method. Returns the work done.
    int64_t improve(const Relaxation& lp, int steps, const Deadline& deadline);
    // The Lagrangian at the last point and multipliers. It is no bound, but is nearer to the
    // programme's value than the bound is, since the errors of the two sides nearly cancel.
    double saddle_value() const { return saddle_value_; }

  private:
    // One nonzero of a *line*, which is a row or a vertex's equation that takes part in the steps.
    struct Entry {
        int column;
        int coefficient;
    };

    // The variables of one side, by their places in that side's matrix.
    struct Side {
        SlicedMatrix matrix;
        std::vector<float> value, anchor, step, constant, lowest, reflected;
        void resize();
    };

    void price(const Relaxation& lp);
    void choose_core(const Relaxation& lp);
    void choose_rows(const Relaxation& lp);
    void lay_out(const Relaxation& lp);
    void step_primal(int begin, int end, float keep, bool last);
    void step_dual(int begin, int end, float keep, bool last);
    void adapt_weight();
    void store(const Relaxation& lp);
    void adapt_core(const Relaxation& lp);

    Side primal_, dual_;
    float weight_ = 1;
    double saddle_value_ = 0;
    std::vector<double> reduced_;
    std::vector<int> column_;   // by arc: its column, or kAtZero or kAtOne
    std::vector<Place> arcs_;   // by column
    std::vector<int> sources_;  // by line: its row, or -1 for a vertex's equation
    std::vector<int> start_, column_place_, line_place_;
    std::vector<Entry> entries_;  // of the lines
    std::vector<double> room_;    // by line
};

}  // namespace agmcc::arcs
