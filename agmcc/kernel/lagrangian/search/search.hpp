// The whole exact search: branch-and-cut, until the root falls into independent parts.
#pragma once

#include "lagrangian/transfer/unit_search.hpp"

namespace agmcc {

class Parts;

// Its methods mean what those of `BranchAndCut` do.
class Search {
  public:
    // A part counts in the `totals` of its whole.
    Search(const Problem& problem, const Fixings& fixings, const Deadline& deadline,
           SearchOptions options, Totals* totals = nullptr, Deserializer* saved = nullptr);
    ~Search();

    void save(Serializer& out);
    double run(double effort, const Callbacks& callbacks, bool branching = true);
    std::optional<WorkUnit> dispatch(Quota quota);
    // Takes what the `UnitSearch` saved, or no bytes. Reports any better tree that the parts now
    // make.
    void collect(const WorkUnit& unit, std::string_view bytes, const TreeCallback& on_tree);
    std::optional<double> sample(double& effort, Random& random);
    // With the tree itself, if it is known, the parts can each start from their share of it.
    void improve(Cost cost, const Tree& tree = {});
    void add_cut(Constraint cut) { whole_.add_cut(std::move(cut)); }
    void narrow(const Fixings& fixings);

    bool finished() const { return bound() >= whole_.cutoff(); }
    Cost bound() const;
    Cost cutoff() const { return whole_.cutoff(); }
    std::optional<Cost> first_bound() const { return whole_.first_bound(); }
    std::optional<Cost> root_bound() const;
    // Whether it has split, with no part that holds most of the edges in conflict.
    bool is_split_evenly() const;
    size_t peak_bytes() const;
    Totals& totals() const { return totals_; }

  private:
    friend class Parts;

    void collect(WorkUnit unit, Reply* reply, const TreeCallback& on_tree);
    void load(Deserializer& in);
    void consider_parts();

    const Problem& problem_;
    const Deadline& deadline_;
    const SearchOptions options_;
    Totals own_totals_, &totals_;
    BranchAndCut whole_;
    std::mutex mutex_;
    Tree incumbent_;
    Cost incumbent_cost_ = kNoBound;
    int branched_edges_ = 0;  // free at the root when the branching began
    std::unique_ptr<Parts> owned_parts_;
    std::atomic<Parts*> parts_{nullptr};
};

}  // namespace agmcc
