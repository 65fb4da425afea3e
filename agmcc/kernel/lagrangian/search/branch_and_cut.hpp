// Lagrangian branch-and-cut.
#pragma once

#include "lagrangian/node/branching_history.hpp"
#include "lagrangian/queue/node_queue.hpp"
#include "search/shared.hpp"
#include "support/random.hpp"

namespace agmcc {

// The search of one problem. It starts no threads: each of the caller's calls `run` for a slice of
// work. Saving it and sending its nodes to workers are in transfer/.
//
// The root goes through these states:
// 1. It is being bounded, in rounds, by the thread whose state holds it. There is no other node.
// 2. It is bounded. A copy of it has gone to the queue, and it waits in `suspended_root_`.
// 3. After a better tree, a thread takes it back to fix more edges, and it then returns to 2.
// In 1 or 3 it may be pruned, and is then held nowhere.
class BranchAndCut {
  public:
    BranchAndCut(const Problem& problem, const Fixings& fixings, const Deadline& deadline,
                 SearchOptions options, Totals& totals, Deserializer* saved = nullptr);
    // Makes a worker's search, which has no node until it receives a unit.
    BranchAndCut(const Problem& problem, const Deadline& deadline, SearchOptions options,
                 Totals& totals);
    ~BranchAndCut();

    // Call it only while no slice is running and the cutoff does not change. The constructor
    // resumes from these bytes, on any number of threads.
    void save(Serializer& out);

    // Searches for about `effort` seconds, counted in work done so that one thread is repeatable.
    // Returns the effort spent, which is less when there is no node to take. Unless `branching`, it
    // works on the root alone and leaves the nodes to workers. While another thread bounds a large
    // root, it joins the parallel loops of the process.
    double run(double effort, const Callbacks& callbacks, bool branching = true);

    // The next four are in transfer/dispatch.cpp. `dispatch` and `collect` may be called while
    // slices run.
    std::optional<WorkUnit> dispatch(Quota quota);
    // Takes what `write_reply` wrote, once the worker's trees are known here. With no reply, the
    // unit's nodes return to the queue.
    void collect(const WorkUnit& unit, Deserializer* reply);
    void receive(Deserializer& in);
    void write_reply(Serializer& reply);

    // An estimate of the effort that is left, if the cutoff stays. It spends from `effort`, and
    // gives up when that runs out. In sampling.cpp.
    std::optional<double> sample(double& effort, Random& random);

    // Takes fixings that hold for every tree below the cutoff, and were proved elsewhere. The root
    // gets them at its next visit. It is not for a search with a proof.
    void narrow(Fixings fixings);

    // Says that a tree of this cost is known.
    void improve(Cost cost) { shared_.lower_cutoff(cost); }
    void add_cut(Constraint cut) { shared_.pool.add(std::move(cut)); }

    // No tree costs less than the cutoff, which starts above the cost of any tree.
    bool finished() const { return std::max<Cost>(queue_.bound(), root_floor_) >= shared_.cutoff; }
    Cost bound() const;
    std::optional<Cost> first_bound() const;
    std::optional<Cost> root_bound() const;
    Cost cutoff() const { return shared_.cutoff; }
    // Returns the reduced root if it has changed since the last call: at first, once it is bounded,
    // and after a better tree has fixed more edges. Every tree below the cutoff lies in it.
    std::optional<Subproblem> take_root();
    size_t peak_bytes() const { return queue_.peak_bytes(); }

  private:
    struct ThreadState;
    struct Root;

    void load(Deserializer& in);
    ThreadState* claim_state();
    std::optional<BranchingHistory> history() const;
    bool step(ThreadState& state, bool branching);
    void flush_stack(ThreadState& state);
    bool root_is_bounded() const { return root_bound_ >= 0; }
    void step_root(ThreadState& state);
    bool bound_root(ThreadState& state);
    void continue_first_visit(ThreadState& state);
    void revisit_root(ThreadState& state);
    Subproblem copy_root(ThreadState& state, const Root& root);
    void suspend_root(ThreadState& state, bool open);
    void expand(ThreadState& state);
    void write_branching(ThreadState& state);
    void raise_floor(Cost bound);

    Shared shared_;
    NodeQueue queue_;
    std::mutex states_mutex_;  // guards the members down to `suspended_root_`
    std::vector<std::unique_ptr<ThreadState>> states_;
    int64_t work_ = 0;
    // In the coordinator, this merges the histories of all replies. In a worker, it is the history
    // that came with the unit.
    std::optional<BranchingHistory> unit_history_;
    int64_t unit_list_ = 0;
    std::optional<Subproblem> reduced_root_;
    Fixings narrowed_;                      // for the root's next visit
    std::unique_ptr<Root> suspended_root_;  // the root, until a better tree calls for another visit
    std::atomic<Cost> first_bound_{-1}, root_bound_{-1};
    std::atomic<Cost> root_floor_{0};  // the bound of the root, which may pass those of its nodes
};

}  // namespace agmcc
