// The search of one work unit, on a worker.
#pragma once

#include "lagrangian/search/branch_and_cut.hpp"

namespace agmcc {

// Its methods mean what those of `BranchAndCut` do. In a part of the instance it needs no caller:
// it keeps its best tree for the reply, and takes no cuts or cutoffs, which are of the whole.
class UnitSearch {
  public:
    // `part` and `nodes` are those of the `WorkUnit`.
    UnitSearch(const Problem& whole, const Deadline& deadline, SearchOptions options, bool proving,
               std::string_view part, std::string_view nodes);

    static std::string describe(const Problem& part);

    double run(double effort, const Callbacks& callbacks);
    void improve(Cost cost, const Tree& = {});
    void add_cut(Constraint cut);
    // Writes the reply, and ends the search.
    void save(Serializer& out);

    bool finished() const { return search_.finished(); }
    const Totals& totals() const { return totals_; }

  private:
    const std::optional<Problem> part_;
    ProofBuffer buffer_;
    Totals totals_;
    BranchAndCut search_;
    Tree best_;
};

// What `UnitSearch::save` wrote, as the coordinator reads it.
struct Reply {
    // Adds the unit's counts to `totals`.
    Reply(std::string_view bytes, Totals& totals);

    Deserializer rest;
    Tree tree;  // of a part
};

}  // namespace agmcc
