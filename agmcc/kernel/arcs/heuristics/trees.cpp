#include "arcs/heuristics/trees.hpp"

#include <queue>

#include "model/rooted_tree.hpp"
#include "support/disjoint_sets.hpp"

namespace agmcc::arcs {

std::vector<ArcId> entering_arcs(const Problem& problem, const Tree& tree) {
    const RootedTree rooted = RootedTree::of(problem, tree);
    std::vector<ArcId> entering(problem.n);
    for (int v = 0; v < problem.n; ++v)
        if (const int e = rooted.edge[v]; e >= 0) entering[v] = ArcId::into(problem, e, v);
    return entering;
}

Cost cost_of(const Relaxation& lp, const std::vector<Place>& chosen) {
    Cost cost = 0;
    for (int arc : chosen) cost += lp.cost(arc);
    return cost;
}

bool is_feasible(const Relaxation& lp, const std::vector<Place>& chosen) {
    std::vector<char> used(lp.m());
    DisjointSets sets(lp.n + 1);
    for (int arc : chosen) {
        if (arc < 0 || !sets.unite(lp.head[arc], lp.tail[arc])) return false;
        used[arc] = true;
    }
    bool clashes = false;
    for (int arc : chosen) lp.each_clashing(arc, [&](int other) { clashes |= used[other]; });
    for (int r = 0; r < lp.rows() && !clashes; ++r) {
        if (!lp.node->rows[r].row->required) continue;
        int64_t activity = 0;
        for (const auto [arc, coefficient] : lp.terms(r)) activity += used[arc] * coefficient;
        if (activity > lp.rhs[r]) return false;
    }
    return !clashes;
}

std::optional<std::vector<Place>> rounded(const Relaxation& lp) {
    Adjacency leaving;
    leaving.build(lp.n + 1, [&](auto add) {
        for (int a = 0; a < lp.m(); ++a) add(lp.tail[a], a);
    });
    std::priority_queue<std::pair<float, int>> frontier;
    std::vector<char> barred(lp.m());
    const auto reach = [&](int v) {
        for (int a : leaving[v]) {
            const float value = lp.edge_value(a);
            if (!barred[a] && (value > 0 || lp.forced(a))) frontier.emplace(value, a);
        }
    };
    std::vector<int> chosen(lp.n, -1);
    for (reach(lp.n); !frontier.empty();) {
        const int arc = frontier.top().second;
        frontier.pop();
        if (barred[arc]) continue;
        chosen[lp.head[arc]] = arc;
        lp.each_clashing(arc, [&](int other) { barred[other] = true; });
        reach(lp.head[arc]);
    }
    return is_feasible(lp, chosen) ? std::optional(chosen) : std::nullopt;
}

}  // namespace agmcc::arcs
