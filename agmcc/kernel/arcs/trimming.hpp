// Reductions at the sites that may be left out: dead ends, and chains of junctions.
//
// An arc is *trimmable* if a tree that ends with it can take the dead end of its head instead, at
// no more cost and within every rule. Repeating that exchange makes any tree a *trim* one, which
// goes on from each of its trimmable arcs. So some optimal tree is trim, and a search may ignore
// the rest.
#pragma once

#include "arcs/relaxation.hpp"

namespace agmcc::arcs {

// By the number of an arc, or empty if no arc is trimmable. It knows the problem's conflicts,
// limits and capacities, but a lazy row could forbid the exchange.
using Trimmable = std::vector<char>;
Trimmable trimmable_arcs(const Problem& problem, const Fixings& fixings);

// Whether the open node has all the live arcs that leave a vertex. A part may lack some.
bool has_all_leaving(const Relaxation& lp, int vertex);

// Marks as gone each trimmable arc from which no tree can go on, and each arc to whose tail no path
// leads. So a branch of junctions goes from its end inward, and a chain goes as a whole.
void trim(const Relaxation& lp, const Trimmable& trimmable, std::vector<char>& gone);

}  // namespace agmcc::arcs
