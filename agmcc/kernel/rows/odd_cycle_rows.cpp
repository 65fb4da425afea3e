#include "rows/odd_cycle_rows.hpp"

namespace agmcc {
namespace {

constexpr float kCycleViolation = 0.08f;
constexpr float kCycleUsage = 0.27f;  // a search starts only from an edge this far from 0 and 1
constexpr int kCycleDepth = 4;        // so a cycle has at most 9 edges
constexpr size_t kMaxVisits = 256;

}  // namespace

// Breadth-first search. With slack 1 - x(e) - x(f) on each conflict, an odd cycle is violated by
// half of (1 - its slack), and a conflict within one level of the search closes an odd cycle.
bool OddCycleRows::search_from(int source, const Subproblem& sub, const Support& support) {
    float best = 1 - 2 * kCycleViolation;
    int left = -1, right = -1;
    labels_[source] = {0, -1, 0, source};
    queue_.assign(1, source);
    for (size_t i = 0; i < queue_.size() && i < kMaxVisits; ++i) {
        const int e = queue_[i];
        const Label here = labels_[e];
        if (left >= 0 && here.depth > labels_[left].depth) break;
        work += 2 + 2 * support.rivals(e).size();
        const float free = 1 - sub.edges[e].usage;
        for (int f : support.rivals(e)) {
            const float distance = here.distance + std::max(0.0f, free - sub.edges[f].usage);
            if (distance >= best) continue;
            Label& there = labels_[f];
            if (there.source != source) {
                if (here.depth >= kCycleDepth || 2 * distance >= best) continue;
                there = {distance, e, here.depth + 1, source};
                queue_.push_back(f);
            } else if (there.depth > here.depth) {
                if (distance < there.distance) there.distance = distance, there.parent = e;
            } else if (there.depth == here.depth && there.parent != here.parent &&
                       distance + there.distance < best) {
                best = distance + there.distance;
                left = e, right = f;
            }
        }
    }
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
    done_.assign(sub.m(), false);
    int added = 0;
    for (int e : support.edges) {
        const float usage = sub.edges[e].usage;
        if (done_[e] || usage < kCycleUsage || usage > 1 - kCycleUsage) continue;
        if (!search_from(e, sub, support) ||
            !rows.add_if_new(cycle_, int(cycle_.size()) / 2, Cycle))
            continue;
        ++added;
        for (const Term& term : cycle_) done_[term.edge] = true;
    }
    return added;
}

}  // namespace agmcc
