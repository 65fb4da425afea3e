// A node of the search as a self-contained smaller instance: edges fixed to 1 are contracted,
// edges fixed to 0 are gone, and the dualised rows speak of the free edges alone.
#pragma once

#include <cstring>
#include <string>
#include <string_view>

#include "model/problem.hpp"
#include "support/disjoint_sets.hpp"

namespace agmcc {

// The sum of terms[begin, end) is at most rhs, for every feasible tree of the subproblem.
struct Row {
    int begin, end;
    int64_t rhs;
    float multiplier;
    int witness = 0;  // where it starts in `witnesses`
};

// A node's name in a proof.
using NodeId = int64_t;
constexpr NodeId kNoNode = -1;

// An edge that is not fixed in a subproblem.
struct FreeEdge {
    int id;        // in the problem
    int u, v;      // in the subproblem
    float primal;  // its average value over the relaxation's trees: the primal estimate
};

// A node's contracted graph, with its rows, multipliers and bound.
struct Subproblem {
    int n = 0;
    std::vector<FreeEdge> edges;  // by ascending id
    std::vector<int> taken;       // ids fixed to 1
    Cost taken_cost = 0;
    std::vector<Row> rows;
    std::vector<Term> terms;
    NodeId node = kNoNode;
    // Each row's witness, after its length. They are kept only if it has a `node`.
    std::string witnesses;
    Cost bound = 0;  // proved, for every tree here that beats the cutoff
    // the dual value in floating point; it guides the search and proves nothing
    double estimate = 0;
    double parent_estimate = 0;
    bool exact_sort = false;  // the subgradient method must sort exactly here

    int m() const { return int(edges.size()); }
    Span<Term> terms_of(const Row& row) const {
        return {terms.data() + row.begin, terms.data() + row.end};
    }
    // See proof/witness.hpp.
    std::string_view witness_of(const Row& row) const {
        uint32_t length;
        std::memcpy(&length, &witnesses[row.witness], sizeof length);
        return {witnesses.data() + row.witness + sizeof length, length};
    }
    void set_witness(Row& row, std::string_view witness) {
        const uint32_t length = uint32_t(witness.size());
        row.witness = int(witnesses.size());
        witnesses.append(reinterpret_cast<const char*>(&length), sizeof length).append(witness);
    }
    size_t bytes() const;
};

inline std::vector<int> ids_of(const std::vector<FreeEdge>& edges) {
    std::vector<int> ids;
    for (const FreeEdge& edge : edges) ids.push_back(edge.id);
    return ids;
}

// Sets `sub` to the problem under `fixings`, with no rows and no unusable edges. Returns false if
// the fixings contradict each other.
bool reduce(const Problem& problem, const Fixings& fixings, Subproblem& sub);

// For each free edge, the free edges that conflict with it, ascending.
Adjacency rivals_within(const Problem& problem, const Subproblem& sub);
void list_incident_edges(const Subproblem& sub, Adjacency& incident);

// Makes the subproblem that results from more fixings.
class Restrictor {
  public:
    explicit Restrictor(const Problem& problem) : problem_(problem), banned_(problem.m) {}

    // Applies `fixings` (one for each free edge of `from`) and their conflicts. False if they
    // contradict each other or a row. Rows with no multiplier are dropped.
    bool apply(const Subproblem& from, const Fixings& fixings, Subproblem& to);
    bool apply(const Subproblem& from, int edge, Fixing value, Subproblem& to);
    // After `apply` has returned false, this is the row of `from` that the fixings violate, or -1
    // if they contradict each other.
    int broken() const { return broken_; }

  private:
    bool contract(const Subproblem& from, const Fixings& fixings, Subproblem& to);
    bool copy_rows(const Subproblem& from, const Fixings& fixings, Subproblem& to);

    const Problem& problem_;
    std::vector<char> banned_;
    std::vector<int> vertex_, position_;
    Fixings single_;
    DisjointSets sets_;
    int broken_ = -1;
};

}  // namespace agmcc
