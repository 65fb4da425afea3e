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
// takes part: the columns that are in use or have a small reduced cost. Both adapt from call to
// call.
class Pdhg {
  public:
    // Each call is one restart of the method. Returns the work done.
    int64_t improve(const Relaxation& lp, int steps, const Deadline& deadline);
    // The Lagrangian at the last point and multipliers. It is no bound, but is nearer to the
    // programme's value than the bound is, since the errors of the two sides nearly cancel.
    double saddle_value() const { return saddle_value_; }

  private:
    // A row, or a vertex's equation, that takes part in the steps.
    struct Line {
        double* multiplier;  // or null for a vertex, whose multiplier is not kept
        double room;
        bool is_equation;
    };
    // One nonzero of a line, on a variable.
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
    template <class Coefficient>
    void add_line(Span<ArcTerm> terms, int64_t room, double& multiplier, bool is_equation,
                  int width, Coefficient coefficient);
    void end_line(Line line);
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
    std::vector<double> reduced_;            // by column
    std::vector<int> variable_;              // by column: its variable, or kAtZero or kAtOne
    std::vector<int> core_;                  // by variable: its column
    std::vector<int> in_core_, core_start_;  // the columns that are not at zero, by arc
    std::vector<Line> lines_;
    std::vector<int> start_, column_place_, line_place_;
    std::vector<Entry> entries_;  // of the lines
};

}  // namespace agmcc::arcs
