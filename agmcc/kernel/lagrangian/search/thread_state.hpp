// The state of a branch-and-cut search between slices.
#pragma once

#include "lagrangian/node/brancher.hpp"
#include "lagrangian/queue/dfs_stack.hpp"
#include "lagrangian/search/branch_and_cut.hpp"

namespace agmcc {

// The root is bounded in rounds, so that plugins and heuristics get their turn in between.
struct BranchAndCut::Root {
    Subproblem sub;
    StepParams params{2.0f, 28, 0.04f, 1};
    int rounds = 0, stalled = 0;
    double first_value = 0;
    Cost cutoff = 0;  // at the last visit
    int64_t due = 0;  // the next visit waits until the search has done this much work
};

// The working state of one thread. Any thread may take it over between slices.
struct BranchAndCut::ThreadState {
    ThreadState(Shared& shared, int index)
        : index(index),
          reporter(shared),
          logger(shared.options.buffer),
          bounder(shared, reporter, logger),
          brancher(shared, bounder),
          stack(shared.problem, shared.options.memory / 4 / shared.options.threads) {}

    const int index;
    bool busy = false;
    Reporter reporter;
    ProofLogger logger;
    Bounder bounder;
    Brancher brancher;
    DfsStack stack;
    std::unique_ptr<Root> root;
    Subproblem sub;
    Branching branching;
    Cost depth_first_from = 0;  // nodes with a bound this high stay out of the queue
    bool published = false;
};

}  // namespace agmcc
