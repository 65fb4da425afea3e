// Lagrangian branch-and-cut. The caller brings the threads: each calls `run` for a slice of work.
#pragma once

#include "model/random.hpp"
#include "search/experience.hpp"
#include "search/node_queue.hpp"
#include "search/shared.hpp"

namespace agmcc {

class BranchAndCut {
  public:
    BranchAndCut(const Problem& problem, const Fixings& fixings, const Deadline& deadline,
                 SearchOptions options, Totals& totals, Loading* saved = nullptr);
    // A search with no node, until it borrows some.
    BranchAndCut(const Problem& problem, const Deadline& deadline, SearchOptions options,
                 Totals& totals);
    ~BranchAndCut();

    // Only while no slice is running and the cutoff stays. With `saved`, a search on any number of
    // lanes goes on from it.
    void save(Saving& out);

    // Searches for about `effort` seconds, counted in work done so that one thread is repeatable.
    // Returns the effort spent, which is less when there is no node to take.
    // Unless `branching`, it works on the root alone and leaves the nodes to borrowers.
    double run(double effort, const Callbacks& callbacks, bool branching = true);

    // These four are in lending.cpp. The first two may be called while slices run.
    std::optional<Loan> lend(Terms terms);
    // Takes what `hand_back` wrote, once the borrower's trees are in. With none, it recalls the
    // loan.
    void settle(const Loan& loan, Loading* reply);
    void borrow(Loading& order);
    void hand_back(Saving& reply);

    // An estimate of the effort that is left, if the cutoff stays. It spends from `effort`, and
    // gives up when that runs out. In sampling.cpp.
    std::optional<double> sample(double& effort, Random& random);

    // Says that a tree of this cost is known.
    void improve(Cost cost);
    void add_cut(Cut cut);

    // No tree costs less than the cutoff, which starts above the cost of any tree.
    bool finished() const { return std::max<Cost>(queue_.bound(), floor_) >= shared_.cutoff; }
    Cost bound() const;
    std::optional<Cost> first_bound() const;
    std::optional<Cost> root_bound() const;
    Cost cutoff() const { return shared_.cutoff; }
    // What is left of the root, if that is news: at first, once it is bounded, and after a better
    // tree has fixed more of it. Every tree below the cutoff lies in it.
    std::optional<Subproblem> take_root();
    size_t peak_bytes() const { return queue_.peak_bytes(); }

  private:
    struct Lane;
    struct Root;

    void load(Loading& in);
    Lane* claim_lane();
    std::optional<Experience> experience() const;
    bool step(Lane& lane, bool branching);
    void end_dive(Lane& lane);
    void step_root(Lane& lane);
    Subproblem copy_root(Lane& lane, const Root& root);
    void rest_root(Lane& lane, bool open);
    void expand(Lane& lane);
    void write_branching(Lane& lane);
    void try_plunge(Lane& lane, const Subproblem& from);
    bool count_node();

    Shared shared_;
    NodeQueue queue_;
    std::mutex lanes_mutex_;  // for the members down to `resting_`
    std::vector<std::unique_ptr<Lane>> lanes_;
    int64_t work_ = 0;
    // From the first loan on: all that the borrowers have learned. In a borrower: what it was told.
    std::optional<Experience> lent_;
    int64_t lent_plunge_work_ = 0, lent_list_ = 0;
    std::optional<Subproblem> news_;
    std::unique_ptr<Root> resting_;  // the root, between the visits that better trees call for
    std::atomic<Cost> first_bound_{-1}, root_bound_{-1};
    std::atomic<Cost> floor_{0};  // the bound of the root, which may pass those of its nodes
};

}  // namespace agmcc
