#include "brancher.hpp"

#include <cmath>

#include "tune.hpp"

namespace agmcc {
namespace {

TUNE(kLoadFloor, 0.105);
TUNE(kDeepLevels, 5.44);
TUNE(kStrongLevels, 5);
TUNE(kStrongGrowth, 0.7);
TUNE(kMaxTrials, 12);
TUNE(kTrialSteps, 25);
TUNE(kGainFloor, 0.1);
TUNE(kOwnPower, 0.726);
TUNE(kUsagePower, 0.781);
TUNE(kZeroPower, 1.0);
TUNE(kSpare, 0.0968);
TUNE(kRivalFloor, 0.0457);
TUNE(kHistory, 0.5);

}  // namespace

Brancher::Brancher(Context& context, Bounder& bounder)
    : context_(context), bounder_(bounder), restrictor_(context.problem),
      support_(context.problem) { history_[0].assign(context.problem.m, 0); history_[1].assign(context.problem.m, 0); }

void Brancher::observe(double gain) {
    observations_ = std::min<int64_t>(observations_ + 1, 2000);
    typical_gain_ += (std::max(gain, 0.0) - typical_gain_) / double(observations_);
}

double Brancher::levels_left(const Subproblem& sub) const {
    const double gap = double(context_.cutoff - 1) - sub.estimate;
    return gap / std::max(typical_gain_, 0.002 * context_.reach);
}

bool Brancher::deep(const Subproblem& sub) const { return levels_left(sub) > kDeepLevels; }

// An edge is worth branching on when it and its rivals are both well used and heavily priced.
const std::vector<int>& Brancher::rank(const Subproblem& sub, int count) {
    load_.assign(sub.m(), 0);
    float total = 0;
    for (const Row& row : sub.rows)
        for (const Term& term : sub.terms_of(row)) {
            const float price = row.multiplier * float(std::max(term.coefficient, 0));
            load_[term.edge] += price;
            total += price * sub.edges[term.edge].usage;
        }
    const float mean = total / float(sub.n) + 1e-6f;
    support_.build(sub, 0.02f);
    ranking_ = support_.edges;
    score_.resize(sub.m());
    for (int e : ranking_) {
        const float usage = sub.edges[e].usage;
        float rivals = 1e-3f * std::max(1e-3f, 1 - usage);
        for (int f : support_.rivals(e)) rivals += sub.edges[f].usage * (load_[f] / mean + kRivalFloor);
        score_[e] = std::pow(usage, kUsagePower) * std::pow(1.01f - usage, kSpare) * std::pow(load_[e] / mean + kLoadFloor, kOwnPower) * rivals;
        const int id = sub.edges[e].id;
        if (kHistory > 0) score_[e] *= float(std::exp(kHistory * history_[0][id] / (history_[1][id] + 3)));
    }
    if (ranking_.empty()) ranking_.push_back(0);
    count = std::min(count, int(ranking_.size()));
    std::partial_sort(ranking_.begin(), ranking_.begin() + count, ranking_.end(),
                      [&](int e, int f) { return score_[e] > score_[f]; });
    ranking_.resize(count);
    return ranking_;
}

void Brancher::split(const Subproblem& sub, int edge, Branching& into) {
    into.id = sub.edges[edge].id;
    for (Fixing value : {Out, In})
        into.open[value] = restrictor_.apply(sub, edge, value, into.child[value]);
}

// Returns the product of the two children's gains.
double Brancher::try_edge(const Subproblem& sub, int edge, int steps, Branching& into) {
    split(sub, edge, into);
    double product = 1;
    for (Fixing value : {In, Out}) {
        Subproblem& child = into.child[value];
        into.open[value] = into.open[value] && bounder_.probe(child, steps);
        if (!into.open[value]) return HUGE_VAL;
        const double gain = std::max(child.estimate - sub.estimate, 0.0) + kGainFloor * typical_gain_ + 1e-9;
        product *= value == Out ? std::pow(gain, kZeroPower) : gain;
    }
    return product;
}

void Brancher::branch(Subproblem& sub, Branching& best) {
    const double wanted = std::exp2(std::min(20.0, (levels_left(sub) - kStrongLevels) * kStrongGrowth) + 1);
    const int trials = context_.options.strong_branching ? int(std::clamp<double>(wanted, 1, kMaxTrials)) : 1;
    const std::vector<int>& candidates = rank(sub, trials);
    if (candidates.size() == 1) return split(sub, candidates[0], best);
    double best_score = -1;
    std::vector<std::pair<int, double>> seen;
    for (int edge : candidates) {
        const double score = try_edge(sub, edge, int(kTrialSteps + 0.5f), trial_);
        if (score > best_score || best_score < 0) {
            best_score = std::max(0.0, score);
            std::swap(best, trial_);
        }
        if (score == HUGE_VAL || context_.deadline.expired()) break;
        seen.push_back({sub.edges[edge].id, std::log(score / score_[edge])});
    }
    double mean = 0;
    for (auto [id, r] : seen) mean += r / double(seen.size());
    for (auto [id, r] : seen) history_[0][id] = 0.95 * history_[0][id] + r - mean, history_[1][id] = 0.95 * history_[1][id] + 1;
}

}  // namespace agmcc
