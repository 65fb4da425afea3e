// Expands one node of the look-ahead search: tries arcs, drops those that fail, and branches on the
// vertex whose arcs leave the least to search.
#pragma once

#include "lookahead/propagation.hpp"
#include "proof/logger.hpp"

namespace agmcc {

// A node of the look-ahead search.
struct ChoiceNode {
    Domains domains;
    std::vector<int> entering;  // by first word: the arc taken, or -1
    double share = 1;           // of the whole search, by estimate
    NodeId node = kNoNode;
};

// The working state of one thread of that search.
class LookAheadBrancher {
  public:
    LookAheadBrancher(const Choices& arcs, Propagator propagate, ProofLogger& logger);

    ChoiceNode root() const;
    // Adds the node's children to `stack`, the most promising last. Returns true if instead the
    // node has become a tree.
    bool expand(ChoiceNode& node, std::vector<ChoiceNode>& stack);

    // Records an arc as the one that enters its head. Returns false if it closes a cycle.
    static bool enter(const Choices& arcs, ChoiceNode& node, int arc);

    int64_t work = 0;

  private:
    struct Choice {
        int arc;
        float size;
        NodeId node = kNoNode;
    };

    bool take(ChoiceNode& node, int arc);
    bool reaches_all(const ChoiceNode& node);
    void close();
    bool choose(ChoiceNode& node);
    void list_candidates(const ChoiceNode& node);
    bool try_vertex(ChoiceNode& node, int first);

    const Choices& arcs_;
    const Propagator propagate_;
    ProofLogger& logger_;
    Domains trial_;
    int volume_ = 0;  // of the node
    float size_ = 0;  // of the subtrees of `best_`
    bool changed_ = false, met_cycle_ = false;
    std::vector<char> reached_;
    std::vector<int> taken_, sizes_, candidates_;
    std::vector<Choice> choices_, best_;
};

}  // namespace agmcc
