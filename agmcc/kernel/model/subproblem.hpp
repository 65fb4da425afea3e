// A node of the search as a self-contained smaller instance: edges fixed to 1 are contracted,
// edges fixed to 0 are gone, and the dualised rows speak of the free edges alone.
#pragma once

#include "model/disjoint_sets.hpp"
#include "model/problem.hpp"

namespace agmcc {

struct Term {
    int edge;
    int coefficient;
};

// The sum of terms[begin, end) is at most rhs, for every feasible tree of the subproblem.
struct Row {
    int begin, end;
    int64_t rhs;
    float multiplier;
};

struct FreeEdge {
    int id;       // in the problem
    int u, v;     // in the subproblem
    float usage;  // running average over the relaxation's trees: a fractional point
};

struct Subproblem {
    int n = 0;
    std::vector<FreeEdge> edges;  // by ascending id
    std::vector<int> taken;       // ids fixed to 1
    Cost taken_cost = 0;
    std::vector<Row> rows;
    std::vector<Term> terms;
    Cost bound = 0;       // proved, for every tree here that beats the cutoff
    double estimate = 0;  // floating-point value of the multipliers; steers, proves nothing
    double parent_estimate = 0;
    bool delicate = false;  // approximate sorting has misled the ascent here

    int m() const { return int(edges.size()); }
    Span<Term> terms_of(const Row& row) const {
        return {terms.data() + row.begin, terms.data() + row.end};
    }
    size_t bytes() const;
};

// The problem under `fixings`, with no rows and no unusable edges. False if they contradict.
bool reduce(const Problem& problem, const Fixings& fixings, Subproblem& sub);

// For each free edge, the free edges that conflict with it, ascending.
Adjacency rivals_within(const Problem& problem, const Subproblem& sub);
void list_incident_edges(const Subproblem& sub, Adjacency& incident);

class Restrictor {
  public:
    explicit Restrictor(const Problem& problem) : problem_(problem), banned_(problem.m) {}

    // Applies `fixings` (one for each free edge of `from`) and their conflicts. False if they
    // contradict each other or a row. Rows with no multiplier are dropped.
    bool apply(const Subproblem& from, const Fixings& fixings, Subproblem& to);
    bool apply(const Subproblem& from, int edge, Fixing value, Subproblem& to);

  private:
    bool contract(const Subproblem& from, const Fixings& fixings, Subproblem& to);
    bool copy_rows(const Subproblem& from, const Fixings& fixings, Subproblem& to) const;

    const Problem& problem_;
    std::vector<char> banned_;
    std::vector<int> vertex_, position_;
    Fixings single_;
    DisjointSets sets_;
};

}  // namespace agmcc
