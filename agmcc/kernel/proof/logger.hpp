// Writes one thread's steps of a proof, in the format of docs/proof-format.md.
#pragma once

#include <unordered_map>

#include "model/blocks.hpp"
#include "proof/buffer.hpp"

namespace agmcc {

// One whole number for each row of a subproblem, or none at all. Each is times 2^exponent.
struct Multipliers {
    std::vector<Cost> values;
    int exponent = 0;
};

// With no buffer it does nothing. A step about the node in hand does nothing while there is none.
// Steps reach the buffer at `flush`, and must do so before
// any other thread learns of what they prove.
class ProofLogger {
  public:
    explicit ProofLogger(ProofBuffer* buffer) : buffer_(buffer) {}

    bool holding() const { return holding_; }
    void load(NodeId node);
    NodeId save();
    // The node in hand gets this value. Returns the node that has the other.
    NodeId branch(int id, Fixing value);
    void price(const Subproblem& sub, const Multipliers& multipliers);
    // Prices with no multipliers, which shows a cycle, a disconnected graph or a tree's own cost.
    void price() { price({}, {}); }
    // Call it after `price`. `infeasible_edge` is an edge that can be neither in nor out, or -1.
    void fix(const Subproblem& sub, const Fixings& fixings, Cost cutoff, int infeasible_edge = -1);
    void drop(int id);
    void close(Cost bound = kNoBound);
    // Closes the node in hand, whose fixings contradict each other or, unless -1, this row.
    void refute(const Subproblem& sub = {}, int row = -1, Cost cutoff = 0);

    // These three need no node in hand, and flush.
    NodeId fork(NodeId node);
    std::vector<NodeId> split(const Subproblem& sub, const std::vector<Piece>& pieces);
    NodeId orient(NodeId node, int end);

    void flush();
    // In place of `flush`, for a caller that passes the steps on itself.
    std::string take() { return std::exchange(steps_, {}); }

  protected:
    enum Step {
        Load = 1,
        Save,
        Branch,
        Close,
        Price,
        Fix,
        Drop,
        Fork,
        Split,
        Orient,
        Direct,
        Arborescence,
        Divide,
        AddLoads,
        Trim
    };

    void put(std::initializer_list<int64_t> numbers);
    NodeId new_id();

    ProofBuffer* const buffer_;
    std::string steps_;
    bool holding_ = false;

  private:
    std::string definitions_;
    std::vector<NodeId> spare_ids_;
    int64_t list_ = -1;
    std::unordered_map<uint64_t, int> listed_;  // a row's place in the list, by its witness's hash
    std::vector<std::pair<int, Cost>> picks_;
};

}  // namespace agmcc
