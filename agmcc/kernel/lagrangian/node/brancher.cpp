#include "lagrangian/node/brancher.hpp"

#include <cmath>

namespace agmcc {
namespace {

constexpr float kLoadFloor = 0.1f, kRivalFloor = 0.045f;
constexpr float kLoadPower = 0.58f, kPrimalPower = 0.85f;
constexpr double kDeepLevels = 3.3;  // the subtree depth from which odd cycles and stars pay
// The number of strong-branching candidates doubles from this subtree depth on, at this rate.
constexpr double kStrongLevels = 8, kStrongGrowth = 1.3;
constexpr double kMaxCandidates = 16, kCandidatesPerScale = 50;
constexpr int kStrongSteps = 24;
constexpr double kGainFloor = 0.08;
// the weight and the decay of an edge's score error
constexpr float kTrust = 0.4f, kForgetting = 0.95f;

}  // namespace

Brancher::Brancher(Shared& shared, Bounder& bounder)
    : shared_(shared),
      bounder_(bounder),
      restrictor_(shared.problem),
      support_(shared.problem),
      history_(shared.problem.m) {}

void Brancher::observe(double gain) {
    history_.observations = std::min<int64_t>(history_.observations + 1, 2000);
    history_.typical_gain +=
        (std::max(gain, 0.0) - history_.typical_gain) / double(history_.observations);
}

BranchingHistory Brancher::history() const {
    BranchingHistory all = history_;
    all.step_scale = bounder_.step_scale();
    return all;
}

void Brancher::adopt(BranchingHistory history) {
    bounder_.set_step_scale(history.step_scale);
    history_ = std::move(history);
}

double Brancher::levels_left(const Subproblem& sub) const {
    const double gap = double(shared_.cutoff - 1) - sub.estimate;
    return gap / std::max(history_.typical_gain, 0.002 * shared_.target_gap);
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
            total += price * sub.edges[term.edge].primal;
        }
    const float mean = total / float(sub.n) + 1e-6f;
    support_.build(sub, 0.02f);
    ranking_ = support_.edges;
    score_.resize(sub.m());
    for (int e : ranking_) {
        const float primal = sub.edges[e].primal;
        float rivals = 1e-3f * std::max(1e-3f, 1 - primal);
        for (int f : support_.rivals(e))
            rivals += sub.edges[f].primal * (load_[f] / mean + kRivalFloor);
        const auto& record = history_.records[sub.edges[e].id];
        score_[e] = std::pow(primal, kPrimalPower) * rivals *
                    std::pow(load_[e] / mean + kLoadFloor, kLoadPower) *
                    std::exp(kTrust * record.score_error / (record.evaluations + 3));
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
    for (Fixing value : {Out, In}) {
        into.open[value] = restrictor_.apply(sub, edge, value, into.child[value]);
        into.broken[value] = into.open[value] ? std::nullopt : std::optional(restrictor_.broken());
    }
}

// Returns the product of the two children's gains.
double Brancher::try_edge(const Subproblem& sub, int edge, Branching& into) {
    split(sub, edge, into);
    double product = 1;
    for (Fixing value : {In, Out}) {
        Subproblem& child = into.child[value];
        into.open[value] = into.open[value] && bounder_.strong_branch(child, kStrongSteps);
        if (!into.open[value]) return HUGE_VAL;
        const double gain = std::max(child.estimate - sub.estimate, 0.0) +
                            kGainFloor * history_.typical_gain + 1e-9;
        product *= gain;
    }
    return product;
}

void Brancher::branch(const Subproblem& sub, Branching& best) {
    const double wanted =
        std::exp2(std::min(20.0, (levels_left(sub) - kStrongLevels) * kStrongGrowth));
    // A small step scale marks a large network, where strong branching costs steps on all of it to
    // evaluate one local change.
    const double affordable =
        std::clamp(kCandidatesPerScale * bounder_.step_scale(), 1.0, kMaxCandidates);
    const double most = shared_.options.strong_branching ? affordable : 1;
    const std::vector<int>& candidates = rank(sub, int(std::clamp(wanted, 1.0, most)));
    if (candidates.size() == 1) return split(sub, candidates[0], best);
    double best_gain = 0;
    std::vector<float> score_errors;
    for (int edge : candidates) {
        const double gain = try_edge(sub, edge, trial_);
        if (edge == candidates[0] || gain > best_gain) {
            best_gain = gain;
            std::swap(best, trial_);
        }
        if (gain == HUGE_VAL || shared_.deadline.expired()) break;
        score_errors.push_back(float(std::log(gain / (double(score_[edge]) + 1e-30))));
    }
    correct_ranking(sub, score_errors);
}

// Corrects the ranking for each edge that did better or worse than its score foretold.
void Brancher::correct_ranking(const Subproblem& sub, const std::vector<float>& score_errors) {
    const float sum = std::accumulate(score_errors.begin(), score_errors.end(), 0.0f);
    for (size_t i = 0; i < score_errors.size(); ++i) {
        const float score_error =
            std::clamp(score_errors[i] - sum / float(score_errors.size()), -9.0f, 9.0f);
        auto& record = history_.records[sub.edges[ranking_[i]].id];
        record = {kForgetting * record.score_error + score_error,
                  kForgetting * record.evaluations + 1};
    }
}

}  // namespace agmcc
