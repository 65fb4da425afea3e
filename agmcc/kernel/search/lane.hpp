// The state of a branch-and-cut search between slices.
#pragma once

#include "search/branch_and_cut.hpp"
#include "search/brancher.hpp"
#include "search/dive.hpp"

namespace agmcc {

constexpr double kPlungeShare = 0.03;  // of all work

// The root is bounded in rounds, so that plugins and heuristics get their turn in between.
struct BranchAndCut::Root {
    Subproblem sub;
    Pace pace{2.0f, 28, 0.04f, 1};
    int rounds = 0, stalled = 0;
    double first_value = 0;
    Cost cutoff = 0;  // at the last visit
    int64_t due = 0;  // the next waits until the search has done this much work
};

// One thread's share of the search. Any thread may pick it up between slices.
struct BranchAndCut::Lane {
    Lane(Shared& shared, int index)
        : index(index),
          outlet(shared),
          scribe(shared.options.journal),
          bounder(shared, outlet, scribe),
          brancher(shared, bounder),
          dive(shared.problem, shared.options.memory / 4 / shared.options.lanes),
          plunging(shared.options.plunging) {}

    const int index;
    bool busy = false;
    Outlet outlet;
    Scribe scribe;
    Bounder bounder;
    Brancher brancher;
    Dive dive;
    std::unique_ptr<Root> root;
    Subproblem sub;
    Branching branching;
    Cost dive_from = 0;  // nodes with a bound this high stay out of the queue
    int64_t plunge_work = 0;
    bool published = false, started = false, plunging;
};

}  // namespace agmcc
