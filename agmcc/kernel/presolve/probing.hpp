// BRIDGEFIX: fixings that every feasible tree obeys, found through bridges and conflicts.
#pragma once

#include <optional>

#include "model/problem.hpp"
#include "proof/buffer.hpp"
#include "support/deadline.hpp"

namespace agmcc {

// Fixes bridges to 1, and to 0 each edge whose consequences at 1 split the graph. Probing gives up
// after about `effort` seconds' work with no success. Returns nothing if there is no feasible tree.
// With a buffer, node 0 of its proof goes from `fixings` to the result.
std::optional<Fixings> probe(const Problem& problem, const Fixings& fixings, double effort,
                             const Deadline& deadline, ProofBuffer* buffer = nullptr);

}  // namespace agmcc
