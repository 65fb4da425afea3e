// Bounds one node over arcs, in rounds of first-order steps, the exact bound and separation.
#pragma once

#include "arcs/bounds/certifier.hpp"
#include "arcs/bounds/pdhg.hpp"
#include "search/shared.hpp"

namespace agmcc::arcs {

// The working state of one thread. Each method but `open` is about the node that was last opened.
class ArcBounder {
  public:
    ArcBounder(const Shared& shared, Tally& tally)
        : lp(shared.problem, shared.options.buffer, tally),
          certifier(shared.problem),
          shared_(shared) {}

    // Removes the arcs that forced arcs and taken edges rule out. Returns false if that leaves some
    // vertex or taken edge with no arc.
    bool open(Node& node);
    // Gives the node the rows of the pool that it lacks. It must have all the problem's vertices.
    void add_pool_rows(const Constraints& pool);
    // Gives a node that has only one tree the rows that show its overloads.
    void cut_off_overloads();
    // Takes steps, and computes the exact bound. Returns false if the node has no tree at all.
    bool optimise(int steps);
    // These follow `optimise`.
    double saddle_value() const { return pdhg_.saddle_value(); }
    void separate();
    int count_excluded(Cost cutoff) const;
    // Removes the columns that no tree below the cutoff has. The node must be opened again.
    void remove_excluded(Cost cutoff);

    Relaxation lp;
    ArcCertifier certifier;
    int64_t work = 0;

  private:
    bool propagate(std::vector<char>& gone) const;
    bool open_with_loads(Node& node);
    void start();
    void add_rows(const std::vector<float>& point, int round);
    std::vector<float> cleaned_point() const;
    void drop_idle_rows();

    const Shared& shared_;
    Pdhg pdhg_;
};

// The node of all trees under these fixings.
Node root_node(const Problem& problem, const Fixings& fixings, Tally& tally);
// These fixings, with each edge fixed to 0 that propagation shows to be in no trim tree.
Fixings trimmed(const Problem& problem, const Fixings& fixings);

}  // namespace agmcc::arcs
