// The one list of the families of rows that the Lagrangian search separates, in calling order. The
// search's switches and counts, and their names in Python, all come from it.
#pragma once

#include <array>

#include "lagrangian/rows/clique_rows.hpp"
#include "lagrangian/rows/odd_cycle_rows.hpp"
#include "lagrangian/rows/pool_rows.hpp"
#include "lagrangian/rows/star_rows.hpp"

namespace agmcc {

// How a family of rows is named, switched and made.
struct Family {
    const char* name;       // in a result's `cuts`, or null if its rows are counted elsewhere
    const char* parameter;  // that switches it, or null if the search needs it
    bool is_slow;           // so it runs only where the subtree looks deep enough to repay that
    std::unique_ptr<Separator> (*make)(const Problem&, const ConstraintPool&);
};

template <class Rows>
std::unique_ptr<Separator> make_separator(const Problem& problem, const ConstraintPool& pool) {
    return std::make_unique<Rows>(problem, pool);
}

inline constexpr std::array kFamilies{
    Family{"clique", nullptr, false, make_separator<CliqueRows>},
    Family{"oddcycle", "odd_cycles", true, make_separator<OddCycleRows>},
    Family{"star", "stars", true, make_separator<StarRows>},
    Family{nullptr, nullptr, false, make_separator<PoolRows>},
};

}  // namespace agmcc
