#include "search/bounder.hpp"

#include <cmath>

namespace agmcc {
namespace {

constexpr float kFactor = 1.85f, kBlending = 0.048f;
constexpr int kPatience = 6, kSteps = 34;
constexpr float kSupportUsage = 0.036f;
constexpr float kRefix = 0.3f;  // bound again once this share of the edges got fixed
constexpr int kExtraRounds = 4;
constexpr int kRootRounds = 8, kRootSteps = 12;

}  // namespace

Bounder::Bounder(Context& context)
    : context_(context),
      ascent_(context.problem, context.deadline),
      certifier_(context.problem),
      restrictor_(context.problem),
      support_(context.problem),
      cliques_(context.problem),
      stars_(context.problem),
      plugin_rows_(context.problem, context.pool),
      in_tree_(context.problem.m) {}

int64_t Bounder::work() const {
    return ascent_.work() + support_.work + odd_cycles_.work + plugin_rows_.work + work_;
}

// A little past cutoff - 1, so that the exact bound is likely to get there too.
double Bounder::goal() const { return double(context_.cutoff - 1) + 0.01 + 0.002 * context_.reach; }

Pace Bounder::node_pace() const { return {kFactor, kPatience, kBlending, context_.reach}; }

int Bounder::separate(Subproblem& sub, bool thorough) {
    support_.build(sub, kSupportUsage);
    rows_.open(sub);
    work_ += sub.m() + 3 * int64_t(sub.terms.size());
    const auto count = [](std::atomic<int64_t>& total, int added) {
        total.fetch_add(added, std::memory_order_relaxed);
        return added;
    };
    int added = count(context_.cliques, cliques_.separate(sub, support_, rows_));
    if (thorough && context_.options.odd_cycles)
        added += count(context_.odd_cycles, odd_cycles_.separate(sub, support_, rows_));
    if (thorough && context_.options.stars)
        added += count(context_.stars, stars_.separate(sub, support_, rows_));
    return added + plugin_rows_.separate(sub, rows_);
}

bool Bounder::relax(Subproblem& sub, int rounds, int steps, Pace& pace, bool thorough) {
    ascent_.start(sub);
    Climb outcome = Climb::Paused;
    // A stationary tree has used few steps and may break rows that are not here yet: look again.
    for (int round = 0; round < rounds + kExtraRounds * (outcome == Climb::Stationary); ++round) {
        if (separate(sub, thorough) == 0 && outcome == Climb::Stationary) break;
        outcome = ascent_.climb(sub, steps, goal(), pace);
        if (outcome == Climb::Disconnected) return false;
        if (outcome == Climb::Reached || (thorough && context_.deadline.expired())) break;
    }
    if (!certify(sub)) return false;
    if (sub.estimate - certifier_.value() > 0.05 * context_.reach) sub.delicate = true;
    sub.estimate = certifier_.value();
    offer(sub, certifier_.tree());
    return true;
}

bool Bounder::certify(Subproblem& sub) {
    work_ += 5 * sub.m() + int64_t(sub.terms.size());
    return certifier_.bound(sub, context_.cutoff);
}

// Free edges never conflict with taken ones, so only pairs of free edges need a look.
void Bounder::offer(const Subproblem& sub, const std::vector<int>& free_edges) {
    const Problem& problem = context_.problem;
    Cost cost = sub.taken_cost;
    for (int e : free_edges) cost += problem.cost[sub.edges[e].id];
    if (cost >= context_.cutoff) return;
    for (int e : free_edges) in_tree_[sub.edges[e].id] = true;
    const bool conflict = std::any_of(free_edges.begin(), free_edges.end(), [&](int e) {
        const Span<int> rivals = problem.rivals[sub.edges[e].id];
        return std::any_of(rivals.begin(), rivals.end(), [&](int f) { return in_tree_[f]; });
    });
    for (int e : free_edges) in_tree_[sub.edges[e].id] = false;
    if (conflict) return;
    Tree tree = sub.taken;
    for (int e : free_edges) tree.push_back(sub.edges[e].id);
    callbacks->tree(tree);
}

// Follows `relax`. An open subproblem is left with an edge to branch on.
bool Bounder::tighten(Subproblem& sub, int& fixed) {
    if (sub.n == 1 || sub.bound >= context_.cutoff) return false;
    fixed = context_.options.fixing ? certifier_.fix(sub, fixings_) : 0;
    if (fixed == 0) return true;
    if (fixed < 0 || !restrictor_.apply(sub, fixings_, scratch_)) return false;
    fixed = sub.m() - scratch_.m();
    std::swap(sub, scratch_);
    if (sub.n == 1) offer(sub, {});
    return sub.n > 1 && sub.m() >= sub.n - 1;
}

bool Bounder::bound_root(Subproblem& sub, Pace& pace) {
    fixings_.assign(sub.m(), Free);
    if (!restrictor_.apply(sub, fixings_, scratch_)) return false;  // sheds the idle rows
    std::swap(sub, scratch_);
    int fixed = 0;
    return relax(sub, kRootRounds, kRootSteps, pace, true) && tighten(sub, fixed);
}

bool Bounder::bound(Subproblem& sub, bool thorough) {
    for (;;) {
        const int before = sub.m();
        int fixed = 0;
        Pace pace = node_pace();
        if (!relax(sub, 1, kSteps, pace, thorough) || !tighten(sub, fixed)) return false;
        if (float(fixed) < kRefix * float(before) || context_.deadline.expired()) return true;
    }
}

bool Bounder::probe(Subproblem& sub, int steps) {
    Pace pace = node_pace();
    ascent_.start(sub);
    const Climb outcome = ascent_.climb(sub, steps, goal(), pace);
    return outcome != Climb::Disconnected && (outcome != Climb::Reached || certify(sub));
}

void Bounder::publish(const Subproblem& sub) const {
    std::vector<double> point(context_.problem.m);
    for (int id : sub.taken) point[id] = 1;
    for (const FreeEdge& edge : sub.edges)
        point[edge.id] = edge.usage < 1e-4f ? 0 : std::min(edge.usage, 1.0f);
    callbacks->point(point);
}

}  // namespace agmcc
