#include "arcs/heuristics/guide.hpp"

namespace agmcc::arcs {
namespace {

// Each turn draws its own thresholds, up to these.
constexpr double kCheap = 3;
constexpr double kAgreement = 0.1;

}  // namespace

Guide::Guide(ArcSearch& search, const Fixings& fixings, uint64_t seed)
    : search_(search),
      fixings_(fixings),
      balls_(search.shared().problem, fixings, seed, &search.shared().pool),
      random_(seed) {}

Fixings Guide::agreement(const Tree& tree) {
    const Problem& problem = search_.shared().problem;
    const Guidance guidance = search_.guidance();
    // An edge is cheap if its reduced cost is below a few times the gap of an average vertex.
    const double gap = std::max(double(search_.cutoff()) - search_.estimate(), 0.0) / problem.n;
    const std::lock_guard lock(mutex_);
    const double cheap = kCheap * gap * random_.uniform();
    const float sure = float(kAgreement * random_.uniform() + 0.001);
    Fixings fixings(problem.m);
    for (int e = 0; e < problem.m; ++e)
        fixings[e] = guidance.values[e] > sure || guidance.reduced_costs[e] < cheap ? Free : Out;
    for (int e : tree) fixings[e] = guidance.values[e] > 1 - sure ? In : Free;
    for (int e = 0; e < problem.m; ++e)
        if (fixings_[e] != Free) fixings[e] = fixings_[e];
    return fixings;
}

Tree Guide::run(double effort) {
    const Tree tree = search_.incumbent();
    if (tree.empty()) return {};
    balls_.follow(tree);
    balls_.confine(agreement(tree));
    return balls_.run(effort, search_.shared().deadline);
}

}  // namespace agmcc::arcs
