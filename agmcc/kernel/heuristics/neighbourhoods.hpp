// Improves a tree by solving exactly around one vertex at a time.
//
// The edges at a ball of vertices are freed. The tree's other edges stay, contracted, and their
// rivals are dropped. A row keeps its terms on the freed edges, and the others move to its
// right-hand side. The work for one ball is in proportion to it, and to the tree's depth.
#pragma once

#include <atomic>

#include "model/excerpt.hpp"
#include "support/deadline.hpp"
#include "support/random.hpp"

namespace agmcc {

// Large neighbourhood search, with the current tree rooted at vertex 0. Threads may share it: each
// solves its own ball, and its result counts if it still fits the tree.
class Neighbourhoods {
  public:
    // Its trees obey the rows of `pool`, as that grows, or with none the problem's limits.
    Neighbourhoods(const Problem& problem, const Fixings& fixings, uint64_t seed,
                   const ConstraintPool* pool = nullptr);

    // Throws unless it is a spanning tree.
    void restart_from(const Tree& tree);
    // Takes the best feasible tree that is known, and goes on from it if it beats the current one.
    void follow(const Tree& tree);
    // From now on, it frees only the edges that these fixings leave free.
    void confine(Fixings fixings);
    // Works for about `effort` seconds, counted in work done. Returns the tree if it got cheaper,
    // or else an empty one. If new rows cut off its tree, it mends that first and returns it at
    // once.
    Tree run(double effort, const Deadline& deadline);
    // For when there is no tree: solves around each conflict and violated row of a greedy one.
    // Returns it once the last is gone.
    Tree mend(double effort, const Deadline& deadline);
    // Makes `mend` go on from this spanning tree, which may break conflicts and rows.
    void mend_from(const Tree& tree);
    // Whether mending met a violation that even its largest ball did not remove.
    bool stuck() const { return stuck_; }

  private:
    using Lock = std::unique_lock<std::mutex>;
    struct Ball;

    void take_tree(const Tree& tree);
    void start_greedily();
    void update_rows();
    void recount_rows();
    void toggle(int e, int sign);
    bool remove_violations(const Deadline& deadline, double& credit);
    int offending_edge(int row);
    Tree tree() const {
        Tree edges = parent_edge_;
        edges.erase(edges.begin() + problem_.root_vertex);
        return edges;
    }
    int next_centre();
    void adapt();
    void grow_ball(int centre, double usual_size);
    int component(int vertex);
    Ball set_up_ball(double& credit, int row);
    bool improve_ball(const Deadline& deadline, double& credit, Lock& lock);
    bool mend_ball(const Deadline& deadline, double& credit, int row);
    bool still_fits(const std::vector<int>& dropped, std::vector<FreeEdge>& chosen);
    void replace(const std::vector<FreeEdge>& chosen, int n);

    const Problem& problem_;
    Fixings fixings_;
    const ConstraintPool* const pool_;
    SharedConstraints rows_;
    std::mutex mutex_;  // held except while a ball is being solved for a cheaper tree
    Random random_;
    Tree start_;  // the tree given to `restart_from`
    Cost cost_ = 0, start_cost_ = 0;
    std::vector<int64_t> excess_, freed_activity_;  // by row
    std::vector<char> in_tree_;
    std::vector<int> parent_, parent_edge_;  // from the problem's root
    // What belongs to the current ball carries its stamp.
    int64_t stamp_ = 0;
    std::vector<int64_t> in_ball_, freed_, labelled_;
    std::vector<int> ball_, edges_, label_, position_, path_;
    int components_ = 0;
    // A sweep takes balls until each vertex has been near the centre of one.
    std::vector<int> centres_;
    std::vector<char> covered_;
    double size_, mending_size_, node_limit_;
    double overdrawn_ = 0;       // the effort by which earlier calls went over theirs
    std::vector<int> suspects_;  // one edge of each conflict in the tree is among them
    std::vector<int> violated_;  // each violated row is among them
    std::atomic<bool> stuck_{false};
    int tries_ = 0, gains_ = 0, solved_ = 0;
};

}  // namespace agmcc
