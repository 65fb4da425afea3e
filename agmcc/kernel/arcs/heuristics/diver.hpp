// A diving heuristic on the relaxation over arcs.
#pragma once

#include "arcs/search/search.hpp"
#include "support/random.hpp"

namespace agmcc::arcs {

// Takes the fractional edges that the point uses most, many at a time, and bounds the node again,
// until the point can be rounded. After a dead end it goes back one step and takes fewer.
class Diver {
  public:
    Diver(ArcSearch& search, uint64_t seed);

    // Works for about `effort` seconds, or until it has a tree, which need not beat the incumbent.
    // It is for one thread at a time.
    Tree run(double effort);
    double spent() const { return double(bounder_.work) / kWorkPerSecond; }

  private:
    bool begin();
    Tree step();
    bool bound();
    void take_edges();
    void back_up();

    ArcSearch& search_;
    ArcBounder bounder_;
    Random random_;
    std::optional<Node> node_, before_;  // now, and before the last edges were taken
    int batch_ = 0, most_ = 0, dead_ends_ = 0;
};

}  // namespace agmcc::arcs
