// Bounds one node: ascent, separation, the exact bound, then fixing, for as long as they pay.
#pragma once

#include "bounds/ascent.hpp"
#include "bounds/certifier.hpp"
#include "search/outlet.hpp"
#include "search/separation.hpp"

namespace agmcc {

// The methods that return bool return false when the subproblem is closed: it has no tree below
// the cutoff that the tree callback has not seen. `bound_root` and `bound` then close the
// scribe's node too.
class Bounder {
  public:
    Bounder(Shared& shared, Outlet& outlet, Scribe& scribe);

    // One round of the root's long ascent.
    bool bound_root(Subproblem& sub, Pace& pace);
    bool bound(Subproblem& sub, bool thorough);
    // A few steps with no new rows, to see what a branch would gain.
    bool trial(Subproblem& sub, int steps);
    // The exact bound of the multipliers as they are.
    bool certify(Subproblem& sub, bool at_root = false);
    // Closes the scribe's node after `certify` has returned false, and returns that again.
    bool close(const Subproblem& sub);
    // The minimum spanning tree behind the last such bound.
    const std::vector<int>& tree() const { return certifier_.tree(); }

    // See `Experience`.
    float boldness() const { return boldness_; }
    void set_boldness(float boldness) { boldness_ = boldness; }
    int64_t work() const { return ascent_.work() + separation_.work() + work_; }

  private:
    bool relax(Subproblem& sub, Pace& pace, bool thorough, bool at_root);
    bool tighten(Subproblem& sub, int& fixed);
    bool restrict(Subproblem& sub, int& fixed);
    bool close_leaf(Subproblem& sub);
    double goal() const;
    double noise() const;
    Pace node_pace() const;

    Shared& shared_;
    Outlet& outlet_;
    Scribe& scribe_;
    Ascent ascent_;
    Certifier certifier_;
    Restrictor restrictor_;
    Separation separation_;
    Subproblem scratch_;
    Fixings fixings_;
    Cost cutoff_ = 0;    // at the last `certify`
    bool rose_ = false;  // whether that raised the bound
    float boldness_ = 1;
    int64_t work_ = 0;
};

}  // namespace agmcc
