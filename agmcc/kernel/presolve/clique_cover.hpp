// The 2018 paper's cover of the conflicts by maximal cliques (section 3.4).
#pragma once

#include "model/problem.hpp"
#include "support/deadline.hpp"

namespace agmcc {

// Covers each conflict between free edges. Past the deadline the cliques are plain pairs.
std::vector<std::vector<int>> clique_cover(const Problem& problem, const Fixings& fixings,
                                           const Deadline& deadline);

}  // namespace agmcc
