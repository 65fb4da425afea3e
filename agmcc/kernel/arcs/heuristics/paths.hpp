// Trees for a node with dead ends: shortest paths, guided by its point.
#pragma once

#include <optional>

#include "arcs/relaxation.hpp"

namespace agmcc::arcs {

// Joins the nearest vertex that is no junction to the tree, again and again (Takahashi and
// Matsuyama, 1980), and leaves the rest out. An arc is the shorter the more the point uses its
// edge. No path breaks a conflict or a required row. Returns the arc into each vertex, if all is
// feasible.
std::optional<std::vector<Place>> joined_by_paths(const Relaxation& lp);

}  // namespace agmcc::arcs
