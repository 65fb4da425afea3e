#include "arcs/trimming.hpp"

#include <numeric>

namespace agmcc::arcs {
namespace {

bool has_coefficient_of_sign(const Problem& problem, int edge, int sign) {
    const auto column = problem.limits->column(edge);
    return std::any_of(column.begin(), column.end(),
                       [&](const auto& entry) { return entry.coefficient * sign > 0; });
}

// Whether each tree in which the site is a leaf may take this dead end of it.
bool is_always_allowed(const Problem& problem, const Fixings& fixings, int dead_end, int site) {
    const auto is_at_site = [&](int e) { return problem.u[e] == site || problem.v[e] == site; };
    const Span<int> rivals = problem.rivals[dead_end];
    const Loads& loads = problem.loads;
    return fixings[dead_end] != Out && !problem.unusable[dead_end] &&
           std::all_of(rivals.begin(), rivals.end(), is_at_site) &&
           !has_coefficient_of_sign(problem, dead_end, 1) &&
           (loads.empty() || loads.demand[site] <= loads.capacity[dead_end]);
}

}  // namespace

Trimmable trimmable_arcs(const Problem& problem, const Fixings& fixings) {
    Trimmable trimmable;
    for (int dead_end : problem.incident[problem.root_vertex]) {
        const int site = problem.far_end(dead_end, problem.root_vertex);
        if (!problem.is_dead_end(dead_end) || !is_always_allowed(problem, fixings, dead_end, site))
            continue;
        for (int e : problem.incident[site]) {
            // A tree may need the edge for a limit of "at least", or want it for its low cost.
            const bool is_kept = fixings[e] == In || has_coefficient_of_sign(problem, e, -1) ||
                                 problem.cost[e] < problem.cost[dead_end];
            if (is_kept || problem.is_dead_end(e)) continue;
            trimmable.resize(2 * problem.m);
            trimmable[ArcId::into(problem, e, site).number()] = true;
        }
    }
    return trimmable;
}

// A live dead end clashes with the arcs that leave its head, which keeps them all in one part.
bool has_all_leaving(const Relaxation& lp, int vertex) {
    for (Place a = lp.first[vertex]; a < lp.first[vertex + 1]; ++a)
        if (lp.is_dead_end(a)) return true;
    return lp.n == lp.problem.n - 1;
}

void trim(const Relaxation& lp, const Trimmable& trimmable, std::vector<char>& gone) {
    if (trimmable.empty()) return;
    std::vector<int> queue(lp.n);
    std::iota(queue.begin(), queue.end(), 0);
    std::vector<char> is_queued(lp.n + 1, true);  // The last stands for the root, and stays so.
    const auto is_live = [&](Place a) { return a >= 0 && !gone[a]; };
    const auto leads_on = [&](Place a) { return is_live(a) && !lp.is_dead_end(a); };
    const auto drop = [&](Place a) {
        gone[a] = true;
        for (int end : {lp.head[a], lp.tail[a]})
            if (!std::exchange(is_queued[end], true)) queue.push_back(end);
    };
    for (size_t i = 0; i < queue.size(); ++i) {
        const int v = queue[i];
        is_queued[v] = false;
        int entering = 0, leaving = 0;
        for (Place a = lp.first[v]; a < lp.first[v + 1]; ++a) entering += leads_on(a);
        for (Place a : lp.leaving[v]) leaving += is_live(a);
        const bool may_trim = leaving < 2 && has_all_leaving(lp, v);
        for (Place a = lp.first[v]; a < lp.first[v + 1] && may_trim; ++a)
            if (is_live(a) && trimmable[lp.id(a).number()] && leaving == is_live(lp.reverse(a)))
                drop(a);
        for (Place a : lp.leaving[v])
            if (is_live(a) && entering == leads_on(lp.reverse(a))) drop(a);
    }
}

}  // namespace agmcc::arcs
