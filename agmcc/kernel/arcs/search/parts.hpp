// Splits a node into parts whose entering arcs can be chosen independently.
#pragma once

#include "arcs/relaxation.hpp"

namespace agmcc::arcs {

// A cycle of arcs lies within one strongly connected component. So components that no conflict and
// no required row ties together are independent: any trees of theirs together make a tree of the
// node. Cuts that span parts are left out. Returns nothing unless the largest part has at most
// `largest` vertices.
std::vector<Node> independent_parts(const Relaxation& lp, int largest);

}  // namespace agmcc::arcs
