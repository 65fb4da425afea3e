// Trees as choices of one entering arc for each vertex of a node.
#pragma once

#include <optional>

#include "arcs/relaxation.hpp"

namespace agmcc::arcs {

// For each vertex of the problem, the arc of this spanning tree that enters it, if there is one.
std::vector<ArcId> entering_arcs(const Problem& problem, const Tree& tree);

// Whether these arcs of the node, one for each of its vertices in order, make a feasible tree.
bool is_feasible(const Relaxation& lp, const std::vector<Place>& chosen);

// Grows a tree from the root by the arcs whose edges the point uses most, if that meets no dead
// end.
std::optional<std::vector<Place>> rounded(const Relaxation& lp);

Cost cost_of(const Relaxation& lp, const std::vector<Place>& chosen);

}  // namespace agmcc::arcs
