// Bounds one node by subgradient steps, separation, the exact bound and reduced-cost fixing.
#pragma once

#include "lagrangian/bounds/certifier.hpp"
#include "lagrangian/bounds/subgradient.hpp"
#include "lagrangian/node/reporter.hpp"
#include "lagrangian/node/separation.hpp"

namespace agmcc {

// The methods that return bool return false when the subproblem is closed: it has no tree below the
// cutoff that the tree callback has not seen. `bound_root` and `bound` then close the proof's
// current node too.
class Bounder {
  public:
    Bounder(Shared& shared, Reporter& reporter, ProofLogger& logger);

    // Runs one round of subgradient steps and separation at the root. It first applies `known`,
    // which has a fixing for each edge of the problem, or is empty.
    bool bound_root(Subproblem& sub, StepParams& params, const Fixings& known);
    bool bound(Subproblem& sub, bool thorough);
    // Takes a few steps with no new rows, to estimate the bound of a candidate child.
    bool strong_branch(Subproblem& sub, int steps);
    // Computes the exact bound of the current multipliers.
    bool certify(Subproblem& sub, bool at_root = false);
    // Closes the proof's current node after `certify` has returned false. Always returns false.
    bool close(const Subproblem& sub);
    // The minimum spanning tree behind the last such bound.
    const std::vector<int>& tree() const { return certifier_.tree(); }

    // See `BranchingHistory::step_scale`.
    float step_scale() const { return step_scale_; }
    void set_step_scale(float step_scale) { step_scale_ = step_scale; }
    int64_t work() const { return subgradient_.work() + separation_.work() + work_; }

  private:
    bool optimise(Subproblem& sub, StepParams& params, bool thorough, bool at_root);
    bool relax(Subproblem& sub, StepParams& params, bool thorough, bool at_root);
    bool tighten(Subproblem& sub, int& fixed);
    bool restrict(Subproblem& sub, int& fixed);
    bool close_leaf(Subproblem& sub);
    double goal() const;
    double noise() const;
    StepParams node_params() const;

    Shared& shared_;
    Reporter& reporter_;
    ProofLogger& logger_;
    Subgradient subgradient_;
    Certifier certifier_;
    Restrictor restrictor_;
    Separation separation_;
    Subproblem scratch_;
    Fixings fixings_;
    Cost cutoff_ = 0;    // at the last `certify`
    bool rose_ = false;  // whether that raised the bound
    float step_scale_ = 1;
    int64_t work_ = 0;
};

}  // namespace agmcc
