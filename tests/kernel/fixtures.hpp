// Random problems, and the checks that every kernel test uses.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <limits>
#include <set>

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
    int64_t parts = 0, gaining_balls = 0;
    int64_t arc_rows[6] = {}, cuts_from_cuts = 0, arcs_removed = 0, arc_nodes = 0, arc_parts = 0;
    int64_t family_rows[kFamilies.size()] = {};
};
inline Coverage seen;

inline void expect(bool condition, const char* claim) {
    if (condition) return;
    std::fprintf(stderr, "seed %d: failed: %s\n", current_seed, claim);
    std::_Exit(1);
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

// The search loses no tree below its cutoff. In every_tree.cpp.
void check_every_tree();
// These three are in arcs.cpp. `trees` has all conflict-free trees.
void check_arc_rounds(const Problem& problem, const std::set<Tree>& trees);
void check_one_way_cycle();
void check_lazy_row_over_arcs(const Problem& problem, const std::set<Tree>& trees);
Cost solve_over_arcs(const Problem& problem, ProofBuffer* buffer = nullptr);
// Each family's rows hold for every tree, and are those that the checker makes of their witnesses.
// In proofs.cpp.
void check_families(const Problem& problem, const std::set<Tree>& trees);
// Work by regions is right, and the same on any number of threads. In regions.cpp.
void check_annealing_by_regions();
// Returns the optimum. In saving.cpp.
Cost solve_in_steps(const Problem& problem);
// Solves with a proof, checks it and then that many damaged copies, and returns the optimum. In
// proofs.cpp.
Cost check_proof(const Problem& problem, int mutations, bool over_arcs = false);

}  // namespace agmcc
