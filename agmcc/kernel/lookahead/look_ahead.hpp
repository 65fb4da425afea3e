// A complete search for any feasible tree, with no regard to costs. As with `Search`, the caller
// brings the threads.
#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <optional>

#include "lookahead/brancher.hpp"
#include "search/work_unit.hpp"
#include "support/deadline.hpp"
#include "support/serialization.hpp"

namespace agmcc {

// The open nodes of that search, shared by its threads.
class LookAhead {
  public:
    // With a buffer, it writes a proof from node 0, in which each tree that it reports stays open.
    LookAhead(const Problem& problem, const Fixings& fixings, const Deadline& deadline,
              ProofBuffer* buffer = nullptr, Propagator propagate = propagators().back(),
              Deserializer* saved = nullptr);

    // Call it only while no slice is running.
    void save(Serializer& out) const;
    // False for a problem so large that it does nothing.
    bool usable() const { return usable_; }
    // Searches for about `effort` seconds, counted in work done, or until it has shown a tree.
    // Returns the effort spent.
    double run(double effort, const std::function<void(const Tree&)>& on_tree);

    // A unit's nodes have the format of a saved search. With a proof, the ids to use follow them.
    std::optional<WorkUnit> dispatch(Quota quota);
    // Takes what `write_reply` wrote. With no reply, the unit's nodes are open here again.
    void collect(const WorkUnit& unit, Deserializer* reply);
    void write_reply(Serializer& reply) const;

    // Whether it has reported every feasible tree.
    bool finished() const { return usable_ && open_ == 0; }
    int64_t nodes() const { return nodes_; }
    // An estimate of the share of the search that is done.
    double progress() const;

  private:
    void write(const ChoiceNode& node, Serializer& out) const;
    std::vector<ChoiceNode> read(Deserializer& in) const;

    const Deadline& deadline_;
    const Propagator propagate_;
    ProofBuffer* const buffer_;
    Tree taken_;
    Choices arcs_;
    bool usable_ = true;
    mutable std::mutex mutex_;
    ChoiceNode root_;
    std::vector<ChoiceNode> waiting_;
    std::map<int64_t, std::vector<ChoiceNode>> units_;
    int64_t tickets_ = 0;
    double done_ = 0;
    // Counts the nodes that wait or are in work units, and the threads that hold some. A thread
    // that fails stays in the count.
    std::atomic<int64_t> open_{0};
    std::atomic<int64_t> nodes_{0};
    std::atomic<bool> wanted_{false};  // a thread found no node waiting
};

}  // namespace agmcc
