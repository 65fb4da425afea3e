#include "lagrangian/bounds/subgradient.hpp"

#include <cmath>
#include <limits>

#include "support/processor.hpp"

namespace agmcc {
namespace {

// Tuned together on sparse (ZKP type 1) and dense (CCPR) instances, for least work to a proof.
constexpr float kDeflection = 0.67f;  // the weight of the last direction in the next
constexpr float kShrink = 0.61f;
constexpr double kOvershoot = 1.43, kMinRise = 0.16;  // the Polyak target lies beyond the goal
constexpr double kRecovery = 0.33;  // how much of a fall below the best value lengthens the step
constexpr float kSizeDamping = 1.1f;
constexpr float kMeanWeight = 0.46f;  // of the newest multipliers in their running mean
constexpr float kNegligible = 0.6f;   // a mean multiplier below this many steps is dropped
constexpr int kPadding = 16;          // dummy edges that fill up the chunks, used in rotation
constexpr float kInfinity = std::numeric_limits<float>::infinity();
constexpr float kMaxMultiplier = 1e24f;

// Combines `count` items. It keeps eight partial results, since a compiler may not reorder
// floating-point sums to vectorise them.
template <class Item, class Combine>
float fold(int count, float start, Item item, Combine with) {
    float lane[8];
    std::fill_n(lane, 8, start);
    int i = 0;
    for (; i + 8 <= count; i += 8)
        for (int k = 0; k < 8; ++k) lane[k] = with(lane[k], item(i + k));
    for (; i < count; ++i) start = with(start, item(i));
    for (float value : lane) start = with(start, value);
    return start;
}

constexpr auto add = [](float a, float b) { return a + b; };
constexpr auto smaller = [](float a, float b) { return a < b ? a : b; };
constexpr auto larger = [](float a, float b) { return a > b ? a : b; };

}  // namespace

void Subgradient::start(const Subproblem& sub) {
    const int m = sub.m();
    cost_.assign(m + kPadding, 0);
    chosen_.assign(m + kPadding, 0);
    primal_.resize(m);
    for (int e = 0; e < m; ++e) {
        cost_[e] = float(problem_.cost[sub.edges[e].id]);
        primal_[e] = sub.edges[e].primal;
    }
    chunks_.clear();
    for (auto* values : {&multiplier_, &mean_, &best_, &rhs_, &scale_, &direction_})
        values->clear();
    best_value_ = -kInfinity;
    heaviest_ = kInfinity;
    stalled_ = gains_ = steps_to_gain_ = 0;
    work_ += 4 * (m + int64_t(sub.terms.size()));
}

void Subgradient::load_new_rows(const Subproblem& sub) {
    const int first = int(rhs_.size()), rows = int(sub.rows.size()), m = sub.m();
    for (auto* values : {&multiplier_, &mean_, &best_, &rhs_, &scale_, &direction_, &violation_})
        values->resize(rows);
    for (int r = first; r < rows; ++r) {
        const Row& row = sub.rows[r];
        float largest = 1;
        for (int i = row.begin; i < row.end;) {
            const int coefficient = sub.terms[i].coefficient;
            const int pad = m + int(chunks_.size() * 4 % kPadding);
            Chunk& chunk = chunks_.emplace_back();
            chunk = {{pad, pad + 1, pad + 2, pad + 3}, r, float(coefficient)};
            for (int k = 0; k < 4 && i < row.end && sub.terms[i].coefficient == coefficient; ++k)
                chunk.edge[k] = sub.terms[i++].edge;
            largest = std::max(largest, std::abs(chunk.coefficient));
        }
        multiplier_[r] = mean_[r] = best_[r] = row.multiplier;
        rhs_[r] = float(row.rhs);
        // The violation of a row with large coefficients or many chosen edges varies more, so its
        // multiplier takes smaller steps.
        scale_[r] =
            1 / (largest * (largest + kSizeDamping * std::abs(std::abs(rhs_[r]) - largest)));
    }
}

bool Subgradient::find_tree(const Subproblem& sub) {
    weight_ = cost_;
    float* weight = weight_.data();
    for (const Chunk& chunk : chunks_) {
        const float price = chunk.coefficient * multiplier_[chunk.row];
        for (int e : chunk.edge) weight[e] += price;
    }
    const int m = sub.m();
    const auto item = [=](int e) { return weight[e]; };
    const float low = fold(m, kInfinity, item, smaller);
    // The edges in the range that the last tree used are nearly always enough.
    const float high = heaviest_ + 0.12f * std::abs(heaviest_ - low);
    const bool spans =
        (!sub.exact_sort && high < kInfinity &&
         kruskal_.span(sub, sorter_.sort_below(weight, m, low, high), tree_)) ||
        kruskal_.span(sub, sorter_.sort(weight, m, low, fold(m, low, item, larger), sub.exact_sort),
                      tree_);
    if (spans) heaviest_ = weight[tree_.back()];
    return spans;
}

// Sets each row's activity less its right-hand side.
void Subgradient::find_violations() {
    float* violation = violation_.data();
    const float *rhs = rhs_.data(), *chosen = chosen_.data();
    const int rows = int(rhs_.size());
    if (columns_.usable()) {
        const int8_t* activity = columns_.sum(tree_);
        for (int r = 0; r < rows; ++r) violation[r] = float(activity[r]) - rhs[r];
        return;
    }
    for (int r = 0; r < rows; ++r) violation[r] = -rhs[r];
    for (const Chunk& chunk : chunks_) {
        const int* e = chunk.edge;
        violation[chunk.row] +=
            chunk.coefficient * ((chosen[e[0]] + chosen[e[1]]) + (chosen[e[2]] + chosen[e[3]]));
    }
}

double Subgradient::evaluate(const Subproblem& sub, float blending) {
    float *chosen = chosen_.data(), *primal = primal_.data();
    const int m = sub.m();
    std::fill_n(chosen, m, 0.0f);
    double cost = 0;
    for (int e : tree_) {
        chosen[e] = 1;
        cost += cost_[e];
    }
    // The constant keeps unused edges away from denormal numbers, which are slow.
    for (int e = 0; e < m; ++e) primal[e] += blending * (chosen[e] - primal[e]) + 1e-12f;
    find_violations();
    const float *multiplier = multiplier_.data(), *violation = violation_.data();
    const auto penalty = [=](int r) { return multiplier[r] * violation[r]; };
    return double(sub.taken_cost) + cost + fold(int(rhs_.size()), 0, penalty, add);
}

// Returns the squared length of the new direction.
float Subgradient::deflect() {
    float* direction = direction_.data();
    const float *multiplier = multiplier_.data(), *violation = violation_.data();
    const float* scale = scale_.data();
    const int rows = int(rhs_.size());
    for (int r = 0; r < rows; ++r) {
        const float d = violation[r] + kDeflection * direction[r];
        const float floor = multiplier[r] > 0 ? -kInfinity : 0.0f;
        direction[r] = std::abs(d) > 1e-3f ? larger(d, floor) : 0.0f;
    }
    return fold(rows, 0, [=](int r) { return direction[r] * direction[r] * scale[r]; }, add);
}

void Subgradient::move(float size) {
    float *multiplier = multiplier_.data(), *mean = mean_.data();
    const float *direction = direction_.data(), *scale = scale_.data();
    for (int r = 0, rows = int(rhs_.size()); r < rows; ++r) {
        const float moved = multiplier[r] + size * scale[r] * direction[r];
        multiplier[r] = smaller(larger(moved, 0), kMaxMultiplier);
        mean[r] += kMeanWeight * (multiplier[r] - mean[r]) + 1e-20f;
    }
}

// The steps zigzag around good multipliers, so their mean is often better than any of them.
void Subgradient::move_to_mean(float size) {
    for (float& mean : mean_) mean = mean > kNegligible * size ? mean : 0;
    multiplier_ = mean_;
}

DualStatus Subgradient::optimise(Subproblem& sub, int steps, double goal, StepParams& params) {
#ifdef AGMCC_X86
    if (has_avx2()) return optimise_avx2(sub, steps, goal, params);
#endif
    return take_steps(sub, steps, goal, params);
}

#ifdef AGMCC_X86
// This does the same arithmetic in wider registers, so it gives the same results.
AGMCC_AVX2 __attribute__((flatten)) DualStatus Subgradient::optimise_avx2(Subproblem& sub,
                                                                          int steps, double goal,
                                                                          StepParams& params) {
    return take_steps(sub, steps, goal, params);
}
#endif

DualStatus Subgradient::take_steps(Subproblem& sub, int steps, double goal, StepParams& params) {
    if (sub.n == 1) {
        sub.estimate = double(sub.taken_cost);
        return DualStatus::Stationary;
    }
    load_new_rows(sub);
    columns_.build(sub);
    const int64_t step_work = 40 + sub.m() + sub.n + int64_t(chunks_.size());
    DualStatus outcome = DualStatus::Paused;
    for (int left = steps; left > 0 && outcome == DualStatus::Paused; --left) {
        if (!find_tree(sub)) return DualStatus::Disconnected;
        const double value = evaluate(sub, params.blending);
        steps_to_gain_ += gains_ < 2;
        if (value > best_value_) {
            ++gains_;
            best_value_ = value;
            best_ = multiplier_;
            stalled_ = 0;
        } else if (++stalled_ >= params.patience) {
            params.factor = std::max(kShrink * params.factor, 1e-6f);
            stalled_ = 0;
        }
        if (value > goal) {
            outcome = DualStatus::Reached;
        } else if (const float length = deflect(); length == 0) {
            std::copy_n(chosen_.begin(), sub.m(), primal_.begin());
            outcome = DualStatus::Stationary;
        } else {
            const double gap = kOvershoot * std::max(0.0, goal - best_value_);
            const double rise = std::min(params.target_gap, gap + kMinRise * params.target_gap) +
                                kRecovery * (best_value_ - value);
            const float size = params.factor * float(rise) / std::max(length, 0.5f);
            move(size);
            if (left == 2) move_to_mean(size);
        }
        work_ += step_work;
        if ((work_ - step_work) >> 18 != work_ >> 18 && deadline_.expired()) break;
    }
    for (size_t r = 0; r < best_.size(); ++r) sub.rows[r].multiplier = best_[r];
    for (int e = 0; e < sub.m(); ++e) sub.edges[e].primal = primal_[e];
    sub.estimate = best_value_;
    return outcome;
}

}  // namespace agmcc
