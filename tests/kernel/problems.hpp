// Random problems, and all their trees.
#pragma once

#include "fixtures.hpp"

namespace agmcc {

inline Problem random_problem(Random& random, int n, int m, double density, bool coarse = false) {
    std::vector<int> ends, pairs;
    std::vector<Cost> costs;
    const int kind = coarse ? 3 : random.below(4);
    for (int e = 0; e < m; ++e) {
        ends.push_back(e < n ? e : random.below(n));
        ends.push_back(random.below(n));
        const Cost huge = kind == 3 ? random.below(2) * (kMaxTreeCost / n - 100) : 0;
        costs.push_back(huge + random.below(kind == 0 ? 3 : 100));
        for (int f = 0; f < e; ++f)
            if (random.uniform() < density) pairs.insert(pairs.end(), {e, f});
    }
    return Problem(n, ends, costs, pairs);
}

// Regions that share single vertices. A few conflicts and dear edges tie some of them together.
inline Problem glued_problem(Random& random) {
    std::vector<int> ends, pairs;
    std::vector<Cost> costs;
    int n = 1;
    for (int regions = 2 + random.below(3); regions > 0; --regions) {
        const int size = 4 + random.below(6), hinge = random.below(n), first = int(costs.size());
        const auto vertex = [&](int i) { return i % size ? n + i % size - 1 : hinge; };
        for (int i = 0; i < 3 * size; ++i) {
            ends.insert(ends.end(), {vertex(i), vertex(i + 1 + random.below(size - 1))});
            for (int f = first; f < first + i; ++f)
                if (random.below(size + 3) == 0) pairs.insert(pairs.end(), {first + i, f});
            costs.push_back(random.below(30));
        }
        n += size - 1;
    }
    for (int i = random.below(3); i > 0; --i) {
        ends.insert(ends.end(), {random.below(n), random.below(n)});
        costs.push_back(20 + random.below(100));
    }
    for (int i = 2 * random.below(2); i > 0; --i) pairs.push_back(random.below(int(costs.size())));
    return Problem(n, ends, costs, pairs);
}

// The problem with some rows on runs of consecutive edges, near what an average tree has.
inline Problem with_limits(const Problem& problem, Random& random) {
    std::vector<int> ends, pairs;
    for (int e = 0; e < problem.m; ++e) {
        ends.insert(ends.end(), {problem.u[e], problem.v[e]});
        for (int f : problem.rivals[e]) pairs.insert(pairs.end(), {e, f});
    }
    std::vector<Constraint> rows(problem.m ? 1 + random.below(3) : 0);
    for (Constraint& row : rows) {
        const int sign = random.below(3) ? 1 : -1, largest = random.below(2) ? 1 : 9;
        int sum = 0;
        for (int e = random.below(problem.m), left = 2 + random.below(8); e < problem.m && left--;
             ++e) {
            row.terms.push_back({e, sign * (1 + random.below(largest))});
            sum += row.terms.back().coefficient;
        }
        row.rhs = sum * (problem.n - 1) / problem.m;
    }
    return Problem(problem.n, ends, problem.cost, pairs, rows);
}

// Collects every conflict-free tree, and returns the least cost of one that obeys the limits.
inline Cost enumerate(const Problem& problem, Tree& tree, int next, std::set<Tree>& trees) {
    const Cost cost = forest_cost(problem, tree);
    if (cost == kNone) return cost;
    if (int(tree.size()) == problem.n - 1)
        return trees.insert(tree), obeys_limits(problem, tree) ? cost : kNone;
    Cost best = kNone;
    for (int e = next; e < problem.m; ++e) {
        tree.push_back(e);
        best = std::min(best, enumerate(problem, tree, e + 1, trees));
        tree.pop_back();
    }
    return best;
}

// It can just be enumerated, and has enough conflicts to need cuts. With odd seeds it has limits.
inline Problem crowded_problem(Random& random, std::set<Tree>& trees) {
    const int n = 8 + random.below(3);
    const Problem plain = random_problem(random, n, 2 * n + 4, 0.12 + 0.1 * random.uniform());
    Tree tree;
    enumerate(plain, tree, 0, trees);
    return current_seed % 2 ? with_limits(plain, random) : plain;
}

}  // namespace agmcc
