// Bounds one node: ascent, separation, the exact bound, then fixing, for as long as they pay.
#pragma once

#include "bounds/ascent.hpp"
#include "bounds/certifier.hpp"
#include "rows/clique_rows.hpp"
#include "rows/odd_cycle_rows.hpp"
#include "rows/star_rows.hpp"
#include "search/context.hpp"

namespace agmcc {

// The methods that return bool return false when the subproblem is closed: it has no tree below
// the cutoff that the tree callback has not seen.
class Bounder {
  public:
    explicit Bounder(Context& context);

    // One round of the root's long ascent.
    bool bound_root(Subproblem& sub, Pace& pace);
    bool bound(Subproblem& sub, bool thorough);
    // A few steps with no new rows, to see what a branch would gain.
    bool probe(Subproblem& sub, int steps);
    // The exact bound of the multipliers as they are.
    bool certify(Subproblem& sub);
    // The minimum spanning tree behind the last such bound.
    const std::vector<int>& tree() const { return certifier_.tree(); }

    // Shows the subproblem's fractional point to the point callback.
    void publish(const Subproblem& sub) const;
    int64_t work() const;

    const Callbacks* callbacks = nullptr;  // of the current slice

  private:
    bool relax(Subproblem& sub, int rounds, int steps, Pace& pace, bool thorough);
    int separate(Subproblem& sub, bool thorough);
    bool tighten(Subproblem& sub, int& fixed);
    void offer(const Subproblem& sub, const std::vector<int>& free_edges);
    double goal() const;
    Pace node_pace() const;

    Context& context_;
    Ascent ascent_;
    Certifier certifier_;
    Restrictor restrictor_;
    Support support_;
    RowIndex rows_;
    CliqueRows cliques_;
    OddCycleRows odd_cycles_;
    StarRows stars_;
    PluginRows plugin_rows_;
    Subproblem scratch_;
    Fixings fixings_;
    std::vector<char> in_tree_;
    int64_t work_ = 0;
};

}  // namespace agmcc
