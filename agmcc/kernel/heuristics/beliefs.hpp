// Belief propagation, for instances whose few feasible trees local search cannot find.
//
// It estimates each edge's chance of being in a random conflict-free set of n - 1 edges whose
// degrees look like a tree's. Noise and a growing pull toward its own beliefs then make it settle
// on one such set. Where conflicts are so dense that trees are rare, that set is often a tree.
#pragma once

#include <array>

#include "model/subproblem.hpp"
#include "support/deadline.hpp"
#include "support/random.hpp"

namespace agmcc {

// The messages between edges, conflicts and vertices.
class Beliefs {
  public:
    Beliefs(const Problem& problem, const Fixings& fixings, uint64_t seed);

    // One fresh attempt. Returns the largest conflict-free forest that it met, fixed edges
    // included.
    std::vector<int> attempt(const Deadline& deadline);
    // About the seconds that an attempt takes, counted in work.
    double effort() const;

  private:
    static constexpr int kMaxDegree = 10;
    // Coefficient k is the weight of a vertex having k of its edges.
    using Degrees = std::array<double, kMaxDegree + 1>;

    void reset();
    void sweep(double pull);
    void update(int e, double field);
    Degrees degrees_without(int vertex, int edge) const;
    std::vector<int> forest() const;
    int end(int e, int vertex) const { return 2 * e + (sub_.edges[e].v == vertex); }

    Subproblem sub_;
    Random random_;
    Adjacency rivals_, incident_;
    std::vector<int> start_, reverse_;  // of each edge's messages; the message going the other way
    std::vector<float> absent_;  // the chance that a rival is out, if this edge were not there
    std::vector<double> chance_, noise_, vertex_odds_;
    std::vector<Degrees> degrees_;
    std::array<double, kMaxDegree + 2> prior_{};
    double level_ = 0, total_ = 0;  // a field on all edges, which keeps the total at n - 1
};

}  // namespace agmcc
