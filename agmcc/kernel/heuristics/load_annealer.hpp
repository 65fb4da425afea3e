// Simulated annealing over spanning trees that knows each edge's load.
//
// A move hangs a subtree from another vertex, perhaps by another vertex of its own. It takes time
// in proportion to the cycle that the new edge closes. Overloads, conflicts and broken rows each
// have a penalty, which grows while the tree has one and shrinks otherwise. So it needs no feasible
// start.
#pragma once

#include "model/problem.hpp"
#include "support/deadline.hpp"
#include "support/random.hpp"

namespace agmcc {

// For one thread at a time. It cools in runs of growing length, which go on from call to call.
class LoadAnnealer {
  public:
    // The problem must have loads. The rows are those of `pool`.
    LoadAnnealer(const Problem& problem, const Fixings& fixings, uint64_t seed,
                 const ConstraintPool& pool);

    // From the next run on, an edge costs more the less a relaxation uses it, and those with a
    // reduced cost above `most` are not tried. Both are by edge.
    void guide(std::vector<float> values, std::vector<float> reduced_costs, double most);
    // Some of the next runs start from this feasible tree.
    void follow(const Tree& tree);
    // Returns the best feasible tree of about `effort` seconds' work, if it is below the cutoff.
    Tree run(double effort, Cost cutoff, const Deadline& deadline);

  private:
    // How much of one kind of violation the tree has, and the price of a unit.
    struct Penalty {
        int64_t amount = 0;
        double price = 0, usual = 0;
        void adapt();
    };

    Tree shortest_paths() const;
    void take_tree(const Tree& tree);
    void begin_run();
    void toggle(int e, int sign);
    void toggle_rows(int e, int sign);
    int64_t overload(int e, int64_t load) const;
    int64_t overload_change(int e, int b, int top, int count) const;
    bool try_move();
    void rehang(int e, int b, int top, int count);

    const Problem& problem_;
    const Fixings fixings_;
    const ConstraintPool& pool_;
    Random random_;
    SharedConstraints rows_;
    double scale_ = 1;  // the cost of a short edge
    bool is_connected_ = false;

    std::vector<int> parent_, edge_;  // by vertex
    std::vector<int64_t> load_;       // by vertex
    std::vector<char> used_;          // by edge
    std::vector<int> clashes_;        // by edge: its rivals in the tree
    std::vector<int64_t> excess_;     // by row
    Cost cost_ = 0;
    Penalty overloads_, conflicts_, broken_rows_;

    std::vector<float> values_, reduced_costs_;
    double most_reduced_ = 0;
    Tree followed_;
    std::vector<double> weight_;   // by edge, in this run
    std::vector<int> candidates_;  // the edges that this run tries
    int runs_ = 0;
    int64_t step_ = 0, length_ = 0, work_ = 0;
    double first_temperature_ = 0, temperature_ = 0;

    std::vector<int> path_;
    std::vector<int64_t> marks_;
    int64_t mark_ = 0;
};

}  // namespace agmcc
