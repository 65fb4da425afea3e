// A complete search for any feasible tree, with no regard to costs. As with `Search`, the caller
// brings the threads.
#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <optional>

#include "lookahead/looker.hpp"
#include "model/archive.hpp"
#include "model/deadline.hpp"
#include "model/loan.hpp"

namespace agmcc {

class LookAhead {
  public:
    // With a journal, it writes a proof from node 0, in which each tree that it shows stays open.
    LookAhead(const Problem& problem, const Fixings& fixings, const Deadline& deadline,
              Journal* journal = nullptr, Propagator propagate = propagators().back(),
              Loading* saved = nullptr);

    // Only while no slice is running.
    void save(Saving& out) const;
    // False for a problem so large that it does nothing.
    bool usable() const { return usable_; }
    // Searches for about `effort` seconds, counted in work done, or until it has shown a tree.
    // Returns the effort spent.
    double run(double effort, const std::function<void(const Tree&)>& show);

    // A loan's order is a saved search of its own. With a journal, the ids to use follow.
    std::optional<Loan> lend(Terms terms);
    // Takes what `hand_back` wrote. With none, it recalls the loan.
    void settle(const Loan& loan, Loading* reply);
    void hand_back(Saving& reply) const;

    // It has shown every feasible tree.
    bool finished() const { return usable_ && open_ == 0; }
    int64_t nodes() const { return nodes_; }
    // An estimate of the share of the search that is done.
    double progress() const;

  private:
    void write(const ArcNode& node, Saving& out) const;
    std::vector<ArcNode> read(Loading& in) const;

    const Deadline& deadline_;
    const Propagator propagate_;
    Journal* const journal_;
    Tree taken_;
    Arcs arcs_;
    bool usable_ = true;
    mutable std::mutex mutex_;
    ArcNode root_;
    std::vector<ArcNode> waiting_;
    std::map<int64_t, std::vector<ArcNode>> loans_;
    int64_t tickets_ = 0;
    double done_ = 0;
    // The nodes that wait or are on loan, and the threads that hold some. One that fails keeps
    // counting.
    std::atomic<int64_t> open_{0};
    std::atomic<int64_t> nodes_{0};
    std::atomic<bool> wanted_{false};  // a thread found no node waiting
};

}  // namespace agmcc
