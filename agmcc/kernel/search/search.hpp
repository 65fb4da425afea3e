// Lagrangian branch-and-cut. The caller brings the threads: each calls `run` for a slice of work.
#pragma once

#include "search/node_queue.hpp"
#include "search/shared.hpp"

namespace agmcc {

class Search {
  public:
    Search(const Problem& problem, const Fixings& fixings, const Deadline& deadline,
           SearchOptions options);
    ~Search();

    // Searches for about `effort` seconds, counted in work done so that one thread is repeatable.
    // Returns the effort spent, which is less when there is no node to take.
    double run(double effort, const Callbacks& callbacks);

    // Says that a tree of this cost is known.
    void improve(Cost cost);
    void add_cut(Cut cut);

    // No tree costs less than the cutoff, which starts above the cost of any tree.
    bool finished() const { return queue_.bound() >= shared_.cutoff; }
    Cost bound() const;
    std::optional<Cost> first_bound() const;
    std::optional<Cost> root_bound() const;
    int64_t nodes() const { return nodes_; }
    size_t peak_bytes() const { return queue_.peak_bytes(); }
    const Shared& shared() const { return shared_; }

  private:
    struct Lane;
    struct Root;

    Lane* claim_lane();
    bool step(Lane& lane);
    void step_root(Lane& lane);
    void expand(Lane& lane);
    void try_plunge(Lane& lane, const Subproblem& from);
    bool count_node();

    Shared shared_;
    NodeQueue queue_;
    std::mutex lanes_mutex_;
    std::vector<std::unique_ptr<Lane>> lanes_;
    std::atomic<int64_t> nodes_{0};
    std::atomic<Cost> first_bound_{-1}, root_bound_{-1};
};

}  // namespace agmcc
