#include "lagrangian/rows/odd_cycle_rows.hpp"

#include <cmath>

namespace agmcc {
namespace {

constexpr float kCycleViolation = 0.08f;
constexpr float kCyclePrimal = 0.27f;  // a search starts only from an edge this far from 0 and 1
constexpr int kCycleDepth = 4;         // so a cycle has at most 9 edges
constexpr size_t kMaxVisits = 256;

}  // namespace

// Breadth-first search. With slack 1 - x(e) - x(f) on each conflict, an odd cycle is violated by
// half of (1 - its slack), and a conflict within one level of the search closes an odd cycle.
bool OddCycleRows::search_from(int source, const Subproblem& sub, const Support& support) {
    float best = 1 - 2 * kCycleViolation;
    int left = -1, right = -1;
    labels_[source] = {0, -1, 0, source};
    queue_.assign(1, source);
    const FreeEdge* edges = sub.edges.data();
    const float* reached = distance_.data();
    auto* near = near_.data();
    for (size_t i = 0; i < queue_.size() && i < kMaxVisits; ++i) {
        const int e = queue_[i];
        const Label here = labels_[e];
        if (left >= 0 && here.depth > labels_[left].depth) break;
        work += 2 + 2 * support.rivals(e).size();
        const float free = 1 - sub.edges[e].primal;
        // Few rivals are near enough to matter. Picking them out first saves many branches.
        size_t count = 0;
        for (int f : support.rivals(e)) {
            const float slack = free - edges[f].primal;
            const float distance = here.distance + 0.5f * (slack + std::abs(slack));
            near[count].first = f;
            near[count].second = distance;
            count += distance + std::min(distance, reached[f]) < best;
        }
        for (size_t k = 0; k < count; ++k) {
            const auto [f, distance] = near[k];
            Label& there = labels_[f];
            if (there.source != source) {
                if (here.depth >= kCycleDepth || 2 * distance >= best) continue;
                there = {distance, e, here.depth + 1, source};
                distance_[f] = distance;
                queue_.push_back(f);
            } else if (there.depth > here.depth) {
                if (distance < there.distance) {
                    distance_[f] = there.distance = distance;
                    there.parent = e;
                }
            } else if (there.depth == here.depth && there.parent != here.parent &&
                       distance + there.distance < best) {
                best = distance + there.distance;
                left = e;
                right = f;
            }
        }
    }
    for (int e : queue_) distance_[e] = 1;
    if (left < 0) return false;
    // Two paths of equal length up to where they meet: an odd number of distinct edges.
    cycle_.clear();
    for (; left != right; left = labels_[left].parent, right = labels_[right].parent) {
        cycle_.insert(cycle_.begin(), {left, 1});
        cycle_.push_back({right, 1});
    }
    cycle_.push_back({left, 1});
    return true;
}

int OddCycleRows::separate(const Subproblem& sub, const Support& support, RowIndex& rows) {
    labels_.assign(sub.m(), {0, -1, 0, -1});
    distance_.assign(sub.m(), 1);
    near_.resize(sub.m());
    done_.assign(sub.m(), false);
    int added = 0;
    for (int e : support.edges) {
        const float primal = sub.edges[e].primal;
        if (done_[e] || primal < kCyclePrimal || primal > 1 - kCyclePrimal) continue;
        if (!search_from(e, sub, support)) continue;
        const int rhs = int(cycle_.size()) / 2;
        if (rows.covers(cycle_, rhs)) continue;
        rows.add(cycle_, rhs, [&] { return witness::of_cycle(rows.ids_of(cycle_)); });
        ++added;
        for (const Term& term : cycle_) done_[term.edge] = true;
    }
    return added;
}

}  // namespace agmcc
