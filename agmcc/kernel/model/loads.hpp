// The demands and capacities of a problem whose root vertex is its only source.
#pragma once

#include <cstdint>
#include <vector>

namespace agmcc {

// An edge's *load* is the demand of the vertices beyond it, and may not pass its capacity.
struct Loads {
    std::vector<int64_t> demand;    // by vertex
    std::vector<int64_t> capacity;  // by edge, and at most the whole demand
    int decimals = 0;               // These are the user's amounts times 10^decimals, rounded down.

    // The same divided by `unit` and rounded down. A tree within its true capacities is within
    // these.
    int64_t unit = 1;
    std::vector<int> coarse_demand, coarse_capacity;
    // The highest coarse load that gets a column, or 0 if no unit is of use and none does. Only an
    // edge at the root vertex may carry more.
    int highest = 0;
    bool is_exact = false;  // whether the rounding has lost nothing

    bool empty() const { return demand.empty(); }
    // Whether the relaxation follows this edge's load.
    bool is_tracked(int edge) const { return coarse_capacity[edge] <= highest; }
};

// The relaxation keeps an arc's possible loads as the bits of a word.
constexpr int kHighestLoad = 31;

class Problem;

// Throws std::invalid_argument on anything out of range.
Loads make_loads(const Problem& problem, std::vector<int64_t> demand,
                 std::vector<int64_t> capacity);

}  // namespace agmcc
