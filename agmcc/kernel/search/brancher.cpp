#include "search/brancher.hpp"

#include <cmath>

namespace agmcc {
namespace {

constexpr float kLoadFloor = 0.1f, kRivalFloor = 0.045f;
constexpr float kLoadPower = 0.58f, kUsagePower = 0.85f;
constexpr double kDeepLevels = 3.3;  // of subtree, before odd cycles and stars pay
constexpr double kTrialLevels = 8, kTrialGrowth = 1.3;  // trials double from here, at this rate
constexpr double kMaxTrials = 16, kTrialsForBoldness = 50;
constexpr int kTrialSteps = 24;
constexpr double kGainFloor = 0.08;
constexpr float kTrust = 0.4f, kForgetting = 0.95f;  // for what trials have shown about an edge

}  // namespace

Brancher::Brancher(Shared& shared, Bounder& bounder)
    : shared_(shared),
      bounder_(bounder),
      restrictor_(shared.problem),
      support_(shared.problem),
      known_(shared.problem.m) {}

void Brancher::observe(double gain) {
    known_.observations = std::min<int64_t>(known_.observations + 1, 2000);
    known_.typical_gain += (std::max(gain, 0.0) - known_.typical_gain) / double(known_.observations);
}

Experience Brancher::experience() const {
    Experience all = known_;
    all.boldness = bounder_.boldness();
    return all;
}

void Brancher::adopt(Experience experience) {
    bounder_.set_boldness(experience.boldness);
    known_ = std::move(experience);
}

double Brancher::levels_left(const Subproblem& sub) const {
    const double gap = double(shared_.cutoff - 1) - sub.estimate;
    return gap / std::max(known_.typical_gain, 0.002 * shared_.reach);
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
        for (int f : support_.rivals(e))
            rivals += sub.edges[f].usage * (load_[f] / mean + kRivalFloor);
        const auto& history = known_.history[sub.edges[e].id];
        score_[e] = std::pow(usage, kUsagePower) * rivals *
                    std::pow(load_[e] / mean + kLoadFloor, kLoadPower) *
                    std::exp(kTrust * history.surprise / (history.trials + 3));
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
        into.open[value] = into.open[value] && bounder_.trial(child, kTrialSteps);
        if (!into.open[value]) return HUGE_VAL;
        const double gain =
            std::max(child.estimate - sub.estimate, 0.0) + kGainFloor * known_.typical_gain + 1e-9;
        product *= gain;
    }
    return product;
}

void Brancher::branch(const Subproblem& sub, Branching& best) {
    const double wanted =
        std::exp2(std::min(20.0, (levels_left(sub) - kTrialLevels) * kTrialGrowth));
    // Where steps must be tiny, a trial moves the whole network to learn about one corner of it.
    const double affordable = std::clamp(kTrialsForBoldness * bounder_.boldness(), 1.0, kMaxTrials);
    const double most = shared_.options.strong_branching ? affordable : 1;
    const std::vector<int>& candidates = rank(sub, int(std::clamp(wanted, 1.0, most)));
    if (candidates.size() == 1) return split(sub, candidates[0], best);
    double best_gain = 0;
    std::vector<float> surprises;
    for (int edge : candidates) {
        const double gain = try_edge(sub, edge, trial_);
        if (edge == candidates[0] || gain > best_gain) {
            best_gain = gain;
            std::swap(best, trial_);
        }
        if (gain == HUGE_VAL || shared_.deadline.expired()) break;
        surprises.push_back(float(std::log(gain / (double(score_[edge]) + 1e-30))));
    }
    correct_ranking(sub, surprises);
}

// Corrects the ranking for each edge that did better or worse than its score foretold.
void Brancher::correct_ranking(const Subproblem& sub, const std::vector<float>& surprises) {
    const float sum = std::accumulate(surprises.begin(), surprises.end(), 0.0f);
    for (size_t i = 0; i < surprises.size(); ++i) {
        const float surprise =
            std::clamp(surprises[i] - sum / float(surprises.size()), -9.0f, 9.0f);
        auto& history = known_.history[sub.edges[ranking_[i]].id];
        history = {kForgetting * history.surprise + surprise, kForgetting * history.trials + 1};
    }
}

}  // namespace agmcc
