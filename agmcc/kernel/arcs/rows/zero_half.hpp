// Zero-half cuts: add up some valid rows, halve the sum, and round every number down. No value is
// negative, so the left side can only fall. It is then whole, so the right side may be rounded too.
#pragma once

#include "arcs/rows/cliques.hpp"
#include "support/deadline.hpp"

namespace agmcc::arcs {

// Adds violated cuts to the node, and returns the work done. The premises are the node's rows,
// earlier cuts among them, the `cliques`, and each vertex's need of an entering arc. `ball` is as
// in `ParitySystem::search`.
int64_t add_zero_half_cuts(Relaxation& lp, const ArcCertifier& certifier,
                           const std::vector<float>& point, const Cliques& cliques, int ball,
                           uint64_t seed, const Deadline& deadline);

}  // namespace agmcc::arcs
