// A depth-first stack of nodes that keeps within a memory budget at any depth.
#pragma once

#include <memory>
#include <optional>

#include "lagrangian/queue/packed.hpp"

namespace agmcc {

// A branching: an edge and its value.
struct Decision {
    int id;
    Fixing value;
};

// Past its budget it stores only each node's decision, and rebuilds the node from the origin.
class DfsStack {
  public:
    DfsStack(const Problem& problem, size_t memory)
        : problem_(problem), restrictor_(problem), memory_(memory) {}

    bool empty() const { return stack_.empty(); }
    Cost bound() const;

    // Begins a depth-first search at a node that the caller goes on to process.
    void start(const Subproblem& origin);
    // Adds a child of the node last started or popped.
    void push(Subproblem&& child, Decision decision);
    // Takes the newest node. False if it turns out to be empty.
    bool pop(Subproblem& sub);
    // Takes the oldest node that is stored whole, to share it.
    std::unique_ptr<Subproblem> take_oldest();

  private:
    struct Entry {
        std::unique_ptr<Subproblem> sub;  // absent past the budget: rebuilt from the origin
        size_t depth;
        Decision decision;
        Cost bound;
        std::optional<Packed> bare{};  // what a proof stores in its place: all but the rows
    };

    const Problem& problem_;
    Restrictor restrictor_;
    Subproblem origin_;
    std::vector<Decision> trail_;  // from the origin to the current node
    std::vector<Entry> stack_;
    const size_t memory_;
    size_t bytes_ = 0;
};

}  // namespace agmcc
