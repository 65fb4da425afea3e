#include "lagrangian/node/reporter.hpp"

namespace agmcc {

// Free edges never conflict with taken ones, so only pairs of free edges need a look.
void Reporter::offer(const Subproblem& sub, const std::vector<int>& free_edges) {
    const Problem& problem = shared_.problem;
    Cost cost = sub.taken_cost;
    for (int e : free_edges) cost += problem.cost[sub.edges[e].id];
    if (cost >= shared_.cutoff) return;
    for (int e : free_edges) in_tree_[sub.edges[e].id] = true;
    const bool conflict = std::any_of(free_edges.begin(), free_edges.end(), [&](int e) {
        const Span<int> rivals = problem.rivals[sub.edges[e].id];
        return std::any_of(rivals.begin(), rivals.end(), [&](int f) { return in_tree_[f]; });
    });
    for (int e : free_edges) in_tree_[sub.edges[e].id] = false;
    if (conflict) return;
    Tree tree = sub.taken;
    for (int e : free_edges) tree.push_back(sub.edges[e].id);
    if (shared_.pool.current()->allow(tree)) callbacks->tree(tree);
}

void Reporter::publish(const Subproblem& sub, bool at_root) const {
    if (!callbacks->point) return;
    std::vector<double> point(shared_.problem.m);
    for (int id : sub.taken) point[id] = 1;
    for (const FreeEdge& edge : sub.edges)
        point[edge.id] = edge.primal < 1e-4f ? 0 : std::min(edge.primal, 1.0f);
    Fixings fixings(shared_.problem.m, Out);
    for (int id : sub.taken) fixings[id] = In;
    for (const FreeEdge& edge : sub.edges) fixings[edge.id] = Free;
    callbacks->point(point, at_root, fixings);
}

}  // namespace agmcc
