// The one list of the families of rows that the search over arcs separates, in the order in which
// their rows are added. Its switches and counts, and their names in Python, all come from here.
#pragma once

#include <array>

#include "arcs/rows/separator.hpp"

namespace agmcc::arcs {

// Each is defined in the file of its name.
Found separate_zero_half(const Round& round);
Found separate_cliques(const Round& round);
Found separate_dicuts(const Round& round);
Found separate_steiner(const Round& round);
Found separate_onward(const Round& round);
Found separate_capacity(const Round& round);
Found separate_rounded_sums(const Round& round);

// The first part of `separate_capacity`. It cuts off each integral point that is no plan.
Found overloaded_subtrees(const Relaxation& lp, const std::vector<float>& point);

// How a family of rows is named, switched and found.
struct ArcFamily {
    const char* name;       // in a result's `cuts`
    const char* parameter;  // that switches it
    Found (*separate)(const Round&);
};

inline constexpr std::array kArcFamilies{
    ArcFamily{"zero-half", "zero_half", separate_zero_half},
    ArcFamily{"arc-clique", "arc_cliques", separate_cliques},
    ArcFamily{"dicut", "dicuts", separate_dicuts},
    ArcFamily{"steiner", "steiner_cuts", separate_steiner},
    ArcFamily{"onward", "onward_rows", separate_onward},
    ArcFamily{"capacity", "capacity_cuts", separate_capacity},
    ArcFamily{"rounded-sum", "rounded_sums", separate_rounded_sums},
};

}  // namespace agmcc::arcs
