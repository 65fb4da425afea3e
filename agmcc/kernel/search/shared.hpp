// What every thread of one search shares, apart from its open nodes. Both searches use these types.
#pragma once

#include <array>
#include <atomic>
#include <functional>
#include <limits>
#include <set>
#include <string>

#include "model/subproblem.hpp"
#include "proof/buffer.hpp"
#include "support/deadline.hpp"

namespace agmcc {

// The limits and switches of a search.
struct SearchOptions {
    int threads = 1;  // threads that may search at once
    int64_t node_limit = std::numeric_limits<int64_t>::max();
    size_t memory = size_t(512) << 20;   // bytes, for waiting nodes
    std::set<std::string> switched_off;  // the parameters of families of rows, and of heuristics
    bool fixing = true;
    bool strong_branching = true;
    bool parts = true;         // only if the tree callback accepts every tree
    bool trimming = false;     // only if the tree callback accepts every trim tree
    bool every_point = false;  // show each node's point to the callback, and not one in a slice
    bool fast_root = false;    // bound the root briefly, for a problem that is one of many
    // Where to write a proof, and its node for the problem under the search's fixings. Every cut
    // then counts as an assumption.
    ProofBuffer* buffer = nullptr;
    NodeId origin = 0;

    // A family that has no parameter is always on.
    bool is_on(const char* parameter) const { return !parameter || !switched_off.count(parameter); }
};

using RowCounts = std::array<std::atomic<int64_t>, 8>;

// Counts for the searches of one run, with all of their parts.
struct Totals {
    std::atomic<int64_t> nodes{0}, parts{0}, work{0};
    RowCounts rows{}, arc_rows{};  // by the families of each search
};

constexpr double kWorkPerSecond = 1.2e8;

using TreeCallback = std::function<void(const Tree&)>;

// Both are called on the thread that runs the slice, and may call `improve` and `add_cut`.
struct Callbacks {
    // A tree that obeys the conflicts and the pool, below the cutoff. The caller accepts it by
    // lowering the cutoff.
    TreeCallback tree;
    // A convex combination of spanning trees, over the problem's edges, whether it is the
    // root's, and its node's fixings. May be empty.
    std::function<void(const std::vector<double>&, bool, const Fixings&)> point;
};

// The problem, options, cutoff and cut pool of one search.
struct Shared {
    const Problem& problem;
    const Deadline& deadline;
    const SearchOptions options;
    Totals& totals;
    std::atomic<Cost> cutoff;           // only cheaper trees are of interest
    std::atomic<double> target_gap{1};  // the scale of subgradient steps, measured at the root
    ConstraintPool pool{problem.m, problem.limits};
    std::vector<char> trimmable{};  // for the search over arcs: see arcs/trimming.hpp

    void lower_cutoff(Cost cost) {
        cost = std::max<Cost>(cost, 0);
        Cost known = cutoff;
        while (cost < known && !cutoff.compare_exchange_weak(known, cost)) {
        }
    }
    // Returns false, and counts nothing, once the node limit is reached.
    bool count_node() {
        int64_t seen = totals.nodes;
        while (seen < options.node_limit)
            if (totals.nodes.compare_exchange_weak(seen, seen + 1)) return true;
        return false;
    }
};

}  // namespace agmcc
