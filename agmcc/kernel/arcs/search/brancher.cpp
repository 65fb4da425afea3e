#include "arcs/search/brancher.hpp"

#include <cmath>

namespace agmcc::arcs {
namespace {

// These were tuned on networks, as docs/architecture.md says under "Tuned constants".
constexpr int kRootCandidates = 10;
constexpr int kNodeCandidates = 3;
constexpr int kParentSteps = 200;
constexpr int kChildSteps = 100;
constexpr double kUntried = 1.5;  // an untried edge's gain, against the mean
constexpr double kPricePower = 0.6;

Node child_of(const Node& parent, int edge, Fixing value) {
    Node child = parent;
    if (value == In) {
        child.taken.push_back(edge);
        return child;
    }
    child.remove_arcs([&](Place a) { return parent.arcs[a].edge() == edge; });
    return child;
}

}  // namespace

// An edge is the more promising the nearer it is to 1/2, and the more its rows are worth.
std::vector<int> ArcBrancher::candidates(const Relaxation& lp) {
    const Node& node = *lp.node;
    std::vector<double> prices(lp.m());
    for (int r = 0; r < lp.rows(); ++r)
        if (!node.rows[r].row->is_dicut())
            for (const auto [arc, coefficient] : lp.terms(r))
                prices[arc] += node.rows[r].multiplier * std::abs(coefficient);
    for (int r = 0; r < lp.columns.rows(); ++r)
        for (const ArcTerm& term : lp.columns.terms(r))
            prices[term.arc] += std::abs(node.load_rows[r].multiplier);
    std::vector<char> is_taken(lp.m());
    for (int e : node.taken)
        for (ArcId id : arcs_of(e)) is_taken[lp.place(id)] = true;
    std::vector<std::pair<double, int>> scored;
    const std::lock_guard lock(mutex_);
    for (int a = 0; a < lp.m(); ++a) {
        const Place reverse = lp.reverse(a);
        if (lp.forced(a) || is_taken[a] || reverse > a) continue;
        const double value = lp.edge_value(a);
        const double price = std::max(prices[a], reverse < 0 ? 0 : prices[reverse]);
        const double known = gains_[lp.edge(a)];
        const double record = known < 0 ? kUntried : known / mean_gain_;
        const double fraction = std::max(value * (1 - value), 0.0) + 1e-6 * value;
        scored.emplace_back(-fraction * record * std::pow(price + 1e-3, kPricePower), lp.edge(a));
    }
    const size_t count =
        std::min<size_t>(scored.size(), node.is_root ? kRootCandidates : kNodeCandidates);
    std::partial_sort(scored.begin(), scored.begin() + count, scored.end());
    std::vector<int> edges;
    for (size_t i = 0; i < count; ++i) edges.push_back(scored[i].second);
    return edges;
}

ArcBranching ArcBrancher::choose(ArcBounder& bounder, Cost cutoff) {
    Node& parent = *bounder.lp.node;
    parent.proof.seal(bounder.lp.tally);
    const bool is_strong = shared_.options.strong_branching;
    // Gains are measured from an accurate value, with the rows that were last added.
    if (!bounder.optimise(is_strong ? kParentSteps : 0)) return {};
    const double start = is_strong ? bounder.saddle_value() : parent.estimate;
    const double gap = std::max(double(cutoff - 1) - start, 0.0) + 1e-3;
    ArcBranching best;
    for (int edge : candidates(bounder.lp)) {
        ArcBranching trial{edge, {child_of(parent, edge, Out), child_of(parent, edge, In)}, 1};
        if (!is_strong) {
            trial.gain = gap;  // Nothing was measured, so nothing speaks against branching.
            return trial;
        }
        bool prunes = false;
        for (Node& child : trial.child) {
            const bool is_open = bounder.open(child) && bounder.optimise(kChildSteps);
            // An empty child finds that out again in its first round, which gives the reasons.
            if (!is_open) child.estimate = double(cutoff);
            const double gain = is_open ? bounder.saddle_value() - start : gap;
            child.earlier_peaks[0] = start + gain;
            trial.gain *= std::sqrt(std::clamp(gain, gap / 1000, gap));
            prunes |= child.estimate > double(cutoff - 1);
        }
        {
            const std::lock_guard lock(mutex_);
            gains_[edge] = float(trial.gain);
            mean_gain_ += (trial.gain - mean_gain_) / 20;
        }
        if (prunes || trial.gain > best.gain) best = std::move(trial);
        if (prunes || shared_.deadline.expired()) break;
    }
    return best;
}

}  // namespace agmcc::arcs
