#include "lagrangian/rows/star_rows.hpp"

namespace agmcc {
namespace {

constexpr float kStarViolation = 0.12f;

}  // namespace

int StarRows::separate(const Subproblem& sub, const Support& support, RowIndex& rows) {
    stars_.assign(sub.n, {});
    for (const FreeEdge& edge : sub.edges)
        for (int a : {edge.u, edge.v}) stars_[a].primal += edge.primal;
    list_incident_edges(sub, incident_);
    int added = 0;
    for (int e : support.edges) {
        const FreeEdge& edge = sub.edges[e];
        if (edge.primal < kStarViolation) continue;
        for (int f : support.rivals(e))
            for (int a : {sub.edges[f].u, sub.edges[f].v}) {
                stars_[a].blocked += sub.edges[f].primal;
                ++stars_[a].rivals;
            }
        for (int f : support.rivals(e))
            for (int a : {sub.edges[f].u, sub.edges[f].v}) {
                const Star star = stars_[a];
                stars_[a] = {star.primal, 0, 0};
                // With one rival at the vertex, the conflict's own row implies this one.
                if (star.rivals < 2 || edge.primal < star.primal - star.blocked + kStarViolation ||
                    a == edge.u || a == edge.v)
                    continue;
                terms_.assign({{e, 1}});
                for (int g : incident_[a])
                    if (!problem_.conflict(edge.id, sub.edges[g].id)) terms_.push_back({g, -1});
                if (rows.covers(terms_, 0)) continue;
                const int end = 2 * sub.edges[f].id + (a == sub.edges[f].v);
                rows.add(terms_, 0, [&] { return witness::of_star(edge.id, end); });
                ++added;
            }
    }
    return added;
}

}  // namespace agmcc
