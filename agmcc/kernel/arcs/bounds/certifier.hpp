// The only place where a bound over arcs is proved and arcs are removed by cost. All of it is
// integer.
//
// For multipliers y >= 0 on valid rows Ax <= b, every feasible tree costs at least the minimum
// arborescence under the weights c + yA, less yb. Edmonds's algorithm gives the dicuts the best
// multipliers that there are, so those of the relaxation's own dicuts are not used.
// Under capacities, an arc weighs as much as its cheapest column.
#pragma once

#include "arcs/bounds/arborescence.hpp"

namespace agmcc::arcs {

// Computes the exact bound of a node's multipliers, and the arcs' reduced costs.
class ArcCertifier {
  public:
    explicit ArcCertifier(const Problem& problem);

    // Returns false if the node has no tree at all. The multipliers then show that: a row that
    // cannot be met or a set that no arc enters has a multiplier of 1, and all others have none.
    bool certify(const Relaxation& lp);

    // The rest is about the last call, if that returned true.

    // No tree of the node costs less.
    Cost bound() const { return value_ > 0 ? (value_ - 1) / unit + 1 : 0; }
    double value() const { return double(value_) / double(unit); }
    double reduced_cost(int arc) const { return double(reduced_[arc]) / double(unit); }
    // Whether each tree of the node that has this arc costs at least `cutoff`. Such a tree weighs
    // at least the sum of the dicuts' multipliers, plus the reduced costs of its arcs.
    bool excludes(int arc, Cost cutoff) const {
        return reduced_[arc] > (cutoff - 1) * unit - value_;
    }
    // The loads of an arc for which that does not hold.
    LoadSet loads_below(const Relaxation& lp, Place arc, Cost cutoff) const;
    const Arborescence& arborescence() const { return arborescence_; }

    const Cost unit;                                  // one unit of cost in fixed point
    std::vector<Cost> multipliers, load_multipliers;  // by row
    Laminar sets;

  private:
    void price(const Relaxation& lp);
    void price_loads(const Relaxation& lp, double scale);

    Arborescence arborescence_;
    Cost value_ = 0;
    std::vector<Cost> weights_, reduced_;
    std::vector<Cost> extra_;  // by column: its weight over that of its arc's cheapest
};

}  // namespace agmcc::arcs
