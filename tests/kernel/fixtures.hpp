// The checks that every kernel test uses.
#pragma once

#include <doctest/doctest.h>

#include <cstdio>
#include <limits>
#include <set>

#include "arcs/node.hpp"
#include "lagrangian/rows/families.hpp"
#include "model/problem.hpp"
#include "model/subproblem.hpp"
#include "proof/buffer.hpp"
#include "support/disjoint_sets.hpp"
#include "support/random.hpp"

namespace agmcc {

constexpr Cost kNone = std::numeric_limits<Cost>::max();
inline int current_seed = 0;

// How often the sample has reached each technique.
struct Coverage {
    int64_t parts = 0, gaining_balls = 0, annealed = 0, repaired = 0, mended = 0;
    int64_t narrowed_edges = 0, narrowed_parts = 0;
    int64_t arc_rows[arcs::kKinds] = {}, cuts_from_cuts = 0, arcs_removed = 0, arc_nodes = 0,
            arc_parts = 0;
    int64_t family_rows[kFamilies.size()] = {};
};
inline Coverage seen;

// It touches nothing shared unless it fails, so it hides no race from the thread sanitizer.
#define expect(condition, claim) \
    ((condition) ? void() : [&] { FAIL("seed " << current_seed << ": " << std::string(claim)); }())

// The number of small problems, from the command line. Each test takes a share of it.
inline int sample_size = 300;

// Calls `test` with a generator for each of so many seeds, and counts the coverage afresh.
template <class Test>
void for_seeds(int count, Test test) {
    seen = {};
    for (current_seed = 0; current_seed < count; ++current_seed) {
        Random random(current_seed);
        test(random);
    }
}

// The cost of a conflict-free forest, or kNone.
inline Cost forest_cost(const Problem& problem, const Tree& edges) {
    DisjointSets sets(problem.n);
    Cost cost = 0;
    for (int e : edges) {
        if (!sets.unite(problem.u[e], problem.v[e])) return kNone;
        for (int f : edges)
            if (problem.conflict(e, f)) return kNone;
        cost += problem.cost[e];
    }
    return cost;
}

inline bool obeys_limits(const Problem& problem, const Tree& tree) {
    for (int row = 0; row < problem.limits->size(); ++row) {
        int64_t activity = 0;
        for (const Term& term : (*problem.limits)[row].terms)
            activity += term.coefficient * std::count(tree.begin(), tree.end(), term.edge);
        if (activity > (*problem.limits)[row].rhs) return false;
    }
    return true;
}

inline Cost tree_cost(const Problem& problem, const Tree& tree) {
    const Cost cost = forest_cost(problem, tree);
    expect(cost != kNone && int(tree.size()) == problem.n - 1, "a returned tree is feasible");
    expect(obeys_limits(problem, tree), "a returned tree obeys the limits");
    return cost;
}

// Has `use` read these bytes with a few of them changed. It may only refuse them.
template <class Use>
void fuzz(const std::string& saved, Random& random, Use use) {
    std::string bytes = saved;
    for (int count = random.below(3); count >= 0; --count) {
        const int at = random.below(int(bytes.size()));
        bytes.replace(at, random.below(2), 1,
                      char(random.below(2) ? bytes[at] ^ 2 : random.below(256)));
    }
    try {
        Deserializer in(bytes);
        use(&in);
    } catch (const std::invalid_argument&) {
    }
}

// Returns the optimum. In arcs.cpp.
Cost solve_over_arcs(const Problem& problem, ProofBuffer* buffer = nullptr);
// Returns the optimum. In saving.cpp.
Cost solve_in_steps(const Problem& problem);
// Solves with a proof, checks it and then that many damaged copies, and returns the optimum. In
// proofs.cpp.
Cost check_proof(const Problem& problem, int mutations, bool over_arcs = false);
// The checks of `check_proof`, on steps that a search has written.
void check_steps(const Problem& problem, ProofBuffer& buffer, Cost optimum, int mutations);

}  // namespace agmcc
