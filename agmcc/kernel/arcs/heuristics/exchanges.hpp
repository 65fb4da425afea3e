// Improves a tree of a node with dead ends, by exchanging whole paths.
#pragma once

#include "arcs/relaxation.hpp"

namespace agmcc::arcs {

// A *key path* of a tree has only junctions of degree 2 inside it. Each in turn is taken out, and
// the subtree beyond it is joined again by a shortest path, if that is cheaper and feasible
// (Verhoeven, Severens and Aarts, 1996). `chosen` is the arc into each vertex. Overloads
// have a penalty, which grows while the tree is overloaded and below the cutoff. Returns the work.
int64_t exchange_paths(const Relaxation& lp, std::vector<Place>& chosen, Cost cutoff);

}  // namespace agmcc::arcs
