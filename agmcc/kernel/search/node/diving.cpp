#include "search/node/diving.hpp"

namespace agmcc {
namespace {

constexpr int kCandidatesPerEdge = 8;
// In a larger graph fixings rarely interact, so one edge is fixed for each this many vertices.
constexpr int kVerticesPerEdge = 300;
constexpr int kDivingSteps = 24;

// Fixes up to `count` of the candidates to 1, by falling primal value, with no conflict or cycle
// among them.
Fixings choose(const Problem& problem, const Subproblem& sub, std::vector<int> candidates,
               int count) {
    std::stable_sort(candidates.begin(), candidates.end(),
                     [&](int e, int f) { return sub.edges[e].primal > sub.edges[f].primal; });
    Fixings fixings(sub.m(), Free);
    std::vector<char> banned(problem.m);
    DisjointSets sets(sub.n);
    for (int e : candidates) {
        const FreeEdge& edge = sub.edges[e];
        if (banned[edge.id] || !sets.unite(edge.u, edge.v)) continue;
        fixings[e] = In;
        if (--count == 0) break;
        for (int f : problem.rivals[edge.id]) banned[f] = true;
    }
    return fixings;
}

}  // namespace

void diving_heuristic(const Shared& shared, Reporter& reporter, Bounder& bounder,
                      Brancher& brancher, Subproblem sub, int64_t budget) {
    const int64_t end = bounder.work() + budget;
    const int batch = 1 + sub.n / kVerticesPerEdge;
    Restrictor restrictor(shared.problem);
    Subproblem child;
    while (!shared.deadline.expired() && bounder.work() < end && bounder.bound(sub, false)) {
        if (batch > 1) reporter.publish(sub);
        for (int count = batch;; count /= 2) {
            const std::vector<int>& ranking = brancher.rank(sub, kCandidatesPerEdge * count);
            Fixings fixings = choose(shared.problem, sub, ranking, count);
            if (restrictor.apply(sub, fixings, child) && bounder.strong_branch(child, kDivingSteps))
                break;
            if (count > 1) continue;
            std::replace(fixings.begin(), fixings.end(), int8_t(In), int8_t(Out));
            if (restrictor.apply(sub, fixings, child)) break;
            return;
        }
        std::swap(sub, child);
    }
}

}  // namespace agmcc
