// The dual side of Edmonds's algorithm for a minimum arborescence, in integers.
#pragma once

#include "arcs/relaxation.hpp"
#include "support/disjoint_sets.hpp"

namespace agmcc::arcs {

// A laminar family of vertex sets, each with the multiplier of its dicut. The first sets are the
// single vertices, whose multipliers may be negative. A set comes before its parent.
struct Laminar {
    std::vector<int> parent;  // or -1
    std::vector<Cost> multiplier;
};

// Finds the best multipliers of all dicuts under given weights (Edmonds, 1967; Tarjan, 1977).
class Arborescence {
  public:
    // Returns false if no arc enters the last of the sets. Otherwise the multipliers add up to the
    // weight of a minimum arborescence.
    bool solve(const Relaxation& lp, const std::vector<Cost>& weights);
    const Laminar& sets() const { return sets_; }
    // For each arc, the sum of the multipliers of the sets that it enters.
    void sum_over_entered(const Relaxation& lp, std::vector<Cost>& sums) const;
    // For each set, how much of the point enters it.
    std::vector<double> inflows(const Relaxation& lp, const std::vector<float>& point) const;

  private:
    // A vertex in a leftist heap, keyed by the reduced weight of its cheapest arc from outside.
    struct Entry {
        Cost key = 0, pending = 0;  // `pending` is yet to be added to the keys below
        int arc = -1, left = -1, right = -1, depth = 1;
    };

    int meld(int a, int b);
    void add_to_heap(int top, Cost amount);
    Place cheapest_into(const Relaxation& lp, const std::vector<Cost>& weights, int v, int group);
    int cheapest_entering(const Relaxation& lp, const std::vector<Cost>& weights, int group);
    int contract(std::vector<int>& path, int last);
    int smallest_common(int a, int b) const;

    Laminar sets_;
    std::vector<Entry> entries_;
    std::unordered_map<int, std::vector<Place>> hubs_;  // the arcs that may still enter each
    DisjointSets groups_;
    std::vector<int> heap_, set_, size_;  // by the vertex that represents a group
    std::vector<int> link_, linked_in_;   // the unions by size, and the set that each one made
};

}  // namespace agmcc::arcs
