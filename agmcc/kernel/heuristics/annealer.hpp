// Simulated annealing over spanning trees that may break conflicts and rows.
//
// A move adds an edge and drops one of its cycle, and costs no more than that cycle is long. A
// tree's energy is its cost plus a penalty for each conflict and row that it breaks. The penalties
// have a part that all share, and a weight that grows where a violation lasts. `Cooling` sets the
// temperature and the shared part.
//
// Where conflicts are dense, as in random instances, only the shared penalty counts, and every edge
// is tried in every sweep. In a network each conflict has a weight of its own too, and an edge that
// was far from entering rests for some sweeps.
#pragma once

#include "heuristics/cooling.hpp"
#include "heuristics/neighbourhoods.hpp"
#include "model/regions.hpp"
#include "support/deadline.hpp"
#include "support/random.hpp"

namespace agmcc {

// The current tree, rooted, with its violations and their weights. Vertices and edges are numbered
// by regions, so that a sweep over a large network stays in the cache and idle threads can share
// it.
class Annealer {
  public:
    // Its trees obey the rows of `pool`, as that grows, or with none the problem's limits.
    Annealer(const Problem& problem, const Fixings& fixings, uint64_t seed,
             const ConstraintPool* pool = nullptr, int region_size = 16384);

    // Goes on from a spanning tree that takes these edges first, where it can.
    void restart_from(const std::vector<int>& edges);
    // Goes on from this tree too, but only once that does not cut a cooling run short.
    void follow(const Tree& tree);
    // Anneals for about `effort` seconds, counted in work done. Returns the best feasible tree of
    // this call if it costs less than `cutoff`, or else an empty one. If new rows cut off its
    // tree, it returns the first such tree at once.
    Tree run(double effort, Cost cutoff, const Deadline& deadline);

  private:
    static constexpr int kMaxClashes = 2;  // of an edge that is worth a try

    // A vertex's place in the tree, and its mark from the last search for a cycle.
    struct Vertex {
        int parent = -1, edge = -1;
        int64_t mark = 0;
    };
    // Whether an edge is in the tree, and how many of its rivals are. Both share one word, so that
    // a sweep tells by one comparison whether the edge may enter.
    class Clashes {
      public:
        bool in_tree() const { return word_ >= kInTree; }
        int rivals() const { return word_ & (kInTree - 1); }
        bool may_enter() const { return word_ <= kMaxClashes; }
        void toggle(int sign) { word_ += sign * kInTree; }
        void add_rival(int sign) { word_ += sign; }

      private:
        static constexpr int kInTree = 1 << 30;
        int word_ = 0;
    };
    class TreeRivals;
    // A row's activity less its right-hand side, and its penalty for each unit of that.
    struct RowState {
        int64_t excess = 0;
        float penalty = 0, weight = 0, unit = 1;
        int streak = 0;  // rounds in a row in which it was violated
        bool listed = false;
    };

    // The state of one thread that makes moves. The walk over the whole graph has the tree's counts
    // and lists. A walk within a region has only what it adds to them.
    struct alignas(64) Walk {
        explicit Walk(uint64_t seed) : random(seed) {}
        void add(const Walk& other);

        Random random;
        Range vertices{};
        std::vector<int> paths[2];  // the vertices whose parent edges make up the current cycle
        bool left_region = false;   // whether the last failed search for a cycle did
        int64_t stamp = 0, work = 0;
        Cost total = 0;
        int conflicts = 0, violated_rows = 0;
        std::vector<int> suspects;  // one edge of each conflict in the tree is among them
        std::vector<int> watched;   // the rows that are violated, or whose weight may fall
    };

    void build_tree(const std::vector<int>& first_edges);
    bool update_rows();
    void find_interior();
    void recount_rows();
    bool feasible() const { return whole_.conflicts == 0 && whole_.violated_rows == 0; }
    bool in_tree(int e) const { return clashes_[e].in_tree(); }
    Span<Constraints::Entry> column(int e) const;
    float row_change(int e, int sign) const;
    void shift_rows(int e, int sign);
    void toggle(Walk& walk, int e, int sign);
    bool find_cycle(Walk& walk, int e, int limit);
    bool try_edge(Walk& walk, int e, int limit);
    void exchange(Walk& walk, int e, int end, int dropped_at);
    void record();
    bool is_due(int e);
    void sweep_regions(int limit, const Deadline& deadline);
    void sweep(const Deadline& deadline, double end);
    void begin_sweep();
    void update_weights();
    void focus();
    void mend(double effort, const Deadline& deadline);
    Tree tree() const;
    void try_around(int e);

    const Problem& problem_;
    const Fixings fixings_;
    // Exact solves remove the last violations of a cold tree, if moves have failed to.
    std::unique_ptr<Neighbourhoods> mender_;
    bool mending_ = false;
    int64_t cold_work_ = 0, patience_ = 0;  // the work on those moves so far, and how much to allow
    const ConstraintPool* const pool_;
    Subproblem sub_;
    Regions regions_;
    Walk whole_;
    Cooling cooling_;
    bool connected_ = false;
    std::vector<int> position_;  // of each edge of the problem, or -1
    Adjacency rivals_, incident_;
    std::vector<float> cost_, noise_;
    std::vector<Vertex> vertices_;

    std::vector<Clashes> clashes_;  // by edge
    std::vector<int> weights_;      // by entry of `rivals_`, in steps; empty until one has grown
    std::vector<int> pressure_;     // by edge: the weights of its rivals in the tree
    std::vector<char> suspected_;
    std::vector<uint8_t> rest_;  // by edge: sweeps to skip it for, since it was far from entering
    std::vector<char> interior_, swept_;  // by edge. `sweep_regions` has dealt with those swept.

    SharedConstraints rows_;
    std::vector<int> column_start_;
    std::vector<Constraints::Entry> columns_;
    std::vector<RowState> states_;

    Cost cutoff_ = 0;
    Tree best_, followed_;
    bool met_feasible_ = false;  // in this sweep
    int next_edge_ = 0;
    int64_t next_record_ = 0, focus_work_ = 0;
};

}  // namespace agmcc
