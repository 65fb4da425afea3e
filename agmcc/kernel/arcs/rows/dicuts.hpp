// Dicuts: the root reaches every vertex, so at least one arc enters each set that lacks the root.
#pragma once

#include "arcs/bounds/arborescence.hpp"

namespace agmcc::arcs {

// Writes the rows of vertex sets, and finds the sets whose rows a point violates.
class Dicuts {
  public:
    explicit Dicuts(const Relaxation& lp) : lp_(lp), inside_(lp.n + 1) {}

    // One arc enters each vertex, so the dicut says the same as "the set holds fewer arcs than
    // vertices". This returns whichever form is shorter.
    ArcRow row_of(const std::vector<int>& set);
    // Sets of at most `largest` vertices that less than 1 - `violation` of the point enters.
    std::vector<ArcRow> separate(const std::vector<float>& point, float violation, int largest,
                                 uint64_t seed);

    int64_t work = 0;

  private:
    int search_from(int sink, int largest);
    float augment(int sink, int source);

    const Relaxation& lp_;
    std::vector<char> inside_, is_source_;
    const float* point_ = nullptr;
    Adjacency leaving_;
    std::vector<float> flow_;
    std::vector<int> reached_, via_, carrying_;
};

// The vertices of each set of a laminar family.
class Members {
  public:
    Members(const Laminar& sets, int n);

    int size(int set) const { return size_[set]; }
    std::vector<int> operator[](int set) const {
        return {order_.begin() + start_[set], order_.begin() + start_[set] + size_[set]};
    }

  private:
    std::vector<int> size_, start_, order_;
};

}  // namespace agmcc::arcs
