// The only place where bounds are proved and edges are fixed by cost. All of it is integer.
//
// For multipliers y >= 0 on valid rows Ax <= b, every feasible tree x costs at least
// cx + y(Ax - b), and so at least the minimum spanning tree under weights c + yA, less yb.
// Costs and multipliers are put in fixed point, which makes that value exact.
#pragma once

#include "lagrangian/bounds/bucket_sort.hpp"
#include "lagrangian/bounds/kruskal.hpp"
#include "proof/logger.hpp"

namespace agmcc {

// Computes the exact Lagrangian bound of a subproblem, and reduced-cost fixings from it.
class Certifier {
  public:
    explicit Certifier(const Problem& problem);

    // Raises sub.bound. False if no tree of the subproblem costs less than `cutoff`.
    // The multipliers are rounded to few digits, at the risk of about `noise` to the bound.
    bool bound(Subproblem& sub, Cost cutoff, double noise = 0);
    const Multipliers& multipliers() const { return multipliers_; }

    // The rest is about the last subproblem for which `bound` returned true.

    // Finds fixings that hold for every tree cheaper than the cutoff. Returns how many, or -1
    // if the edge `impasse` can be neither in nor out.
    int fix(const Subproblem& sub, Fixings& fixings, int& infeasible_edge);
    const std::vector<int>& tree() const { return tree_; }
    // The bound before it was rounded up.
    double value() const { return value_; }

  private:
    Cost price(const Subproblem& sub, double noise);
    bool span(const Subproblem& sub, Cost& value);
    void root_tree(const Subproblem& sub);
    void find_replacement_costs(const Subproblem& sub);
    void link_components(const Subproblem& sub);
    Cost heaviest_between(int a, int b) const;

    struct Loss {
        Cost sum = 0, largest = 0;
    };

    const Problem& problem_;
    Cost unit_ = 1;  // one unit of cost in fixed point
    Cost room_ = 0;  // the bound may rise by this much and still admit a better tree
    double value_ = 0;
    Multipliers multipliers_;
    Span<int> order_{};
    std::vector<Cost> weight_, replacement_;
    std::vector<Loss> loss_;  // by id
    std::vector<int> tree_, degree_, parent_edge_, rank_, link_, link_time_, size_;
    BucketSort sorter_;
    Kruskal kruskal_;
    DisjointSets sets_;
};

}  // namespace agmcc
