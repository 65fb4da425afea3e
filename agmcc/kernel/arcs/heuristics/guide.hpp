// Improves the incumbent where it differs from the relaxation over arcs.
#pragma once

#include "arcs/search/search.hpp"
#include "heuristics/neighbourhoods.hpp"

namespace agmcc::arcs {

// A neighbourhood search that leaves alone the edges on which the incumbent and the point agree,
// unless their reduced cost is small (as in RINS; Danna, Rothberg and Le Pape, 2005). Few edges are
// free, so its balls can be much larger. Threads may share it.
class Guide {
  public:
    Guide(ArcSearch& search, const Fixings& fixings, uint64_t seed);

    // Works for about `effort` seconds. Returns a tree if it has found a cheaper one.
    Tree run(double effort);

  private:
    Fixings agreement(const Tree& tree);

    ArcSearch& search_;
    const Fixings fixings_;
    Neighbourhoods balls_;
    std::mutex mutex_;
    Random random_;
};

}  // namespace agmcc::arcs
