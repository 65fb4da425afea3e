// Searches a root's independent parts in turn. Their bounds add up, and so do their trees.
#pragma once

#include <deque>

#include "lagrangian/search/search.hpp"
#include "model/blocks.hpp"
#include "model/excerpt.hpp"

namespace agmcc {

// One `Search` for each part, run round-robin.
class Parts {
  public:
    // The cutoff is that of `whole`.
    Parts(const Problem& problem, const Subproblem& root, const std::vector<Piece>& pieces,
          const Deadline& deadline, SearchOptions options, Totals& totals,
          const BranchAndCut& whole, Deserializer* saved = nullptr);

    void save(Serializer& out);
    double run(double effort, const Callbacks& callbacks, bool branching);
    std::optional<WorkUnit> dispatch(Quota quota);
    void collect(WorkUnit unit, Reply* reply, const TreeCallback& on_tree);
    std::optional<double> sample(double& effort, Random& random);
    // Gives each part the edges that a feasible tree has in it, where they make a feasible tree of
    // it.
    void share(const Tree& tree);
    // A part's share of a tree below the whole's cutoff obeys the fixings that such a tree does.
    void narrow(const Fixings& fixings);

    Cost bound() const { return bound_; }
    std::optional<Cost> root_bound() const;
    bool is_even() const { return is_even_; }
    size_t peak_bytes() const { return peak_bytes_; }

  private:
    struct Part {
        Part(Excerpt excerpt, size_t index) : excerpt(std::move(excerpt)), index(index) {}

        const Excerpt excerpt;
        const size_t index;
        std::shared_ptr<Search> search;  // gone once it has finished
        Tree best;
        Cost cost = kNoBound, bound = 0, root_bound = -1;
        size_t peak_bytes = 0;
    };

    bool load(Part& part, Deserializer& in);
    Part* next(std::shared_ptr<Search>& search);
    std::shared_ptr<Search> search_of(const Part& part) const;
    void keep(Part& part, const Tree& tree);
    void review(Part& part);
    std::optional<Tree> joined();

    const Problem& problem_;
    const BranchAndCut& whole_;
    const Packed root_;
    const Tree taken_;
    const Cost taken_cost_;
    bool is_even_;
    mutable std::mutex mutex_;
    std::deque<Part> parts_;
    std::deque<Part*> turns_;
    std::atomic<Cost> bound_;
    std::atomic<size_t> peak_bytes_{0};
};

}  // namespace agmcc
