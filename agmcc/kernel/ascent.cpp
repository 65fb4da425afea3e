#include "ascent.hpp"

#include <cmath>
#include <limits>

#include "tune.hpp"

namespace agmcc {
namespace {

TUNE(kDeflection, 0.666);
TUNE(kMean, 0.593);
TUNE(kUseMean, 1);
TUNE(kRecover, 0.393);
TUNE(kResume, 0);
TUNE(kTiny, 0.521);
TUNE(kShrink, 0.611);
TUNE(kOvershoot, 1.37);
TUNE(kMinReach, 0.156);
TUNE(kSizeDamping, 0.74);
constexpr int kPadding = 16;  // unused edges that fill up chunks, in rotation
constexpr float kInfinity = std::numeric_limits<float>::infinity();
constexpr float kMaxMultiplier = 1e24f;

// Eight running results, since a compiler may not reorder one into vector lanes.
template <class Item, class Combine> float fold(int count, float start, Item item, Combine with) {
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

void Ascent::start(const Subproblem& sub) {
    const int m = sub.m();
    cost_.assign(m + kPadding, 0);
    chosen_.assign(m + kPadding, 0);
    usage_.resize(m);
    for (int e = 0; e < m; ++e) {
        cost_[e] = float(problem_.cost[sub.edges[e].id]);
        usage_[e] = sub.edges[e].usage;
    }
    chunks_.clear();
    for (auto* values : {&multiplier_, &mean_, &best_, &rhs_, &scale_, &direction_}) values->clear();
    best_value_ = -kInfinity;
    heaviest_ = kInfinity;
    stalled_ = 0;
    work_ += 4 * (m + int64_t(sub.terms.size()));
}

void Ascent::load_new_rows(const Subproblem& sub) {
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
        // Rows with large coefficients or many chosen edges swing more, so they take smaller steps.
        scale_[r] = 1 / (largest * (largest + kSizeDamping * std::abs(std::abs(rhs_[r]) - largest)));
    }
}

bool Ascent::find_tree(const Subproblem& sub) {
    weight_ = cost_;
    float* weight = weight_.data();
    for (const Chunk& chunk : chunks_) {
        const float price = chunk.coefficient * multiplier_[chunk.row];
        for (int e : chunk.edge) weight[e] += price;
    }
    const int m = sub.m();
    const auto item = [=](int e) { return weight[e]; };
    const float low = fold(m, kInfinity, item, smaller);
    // Spend the buckets on the range that the last tree used. If this one needs more, sort again.
    float high = heaviest_ + 0.15f * std::abs(heaviest_ - low);
    for (bool all = !(high < kInfinity && high > low);; all = true) {
        if (all) high = fold(m, low, item, larger);
        if (!kruskal_.span(sub, sorter_.sort(weight, m, low, high, sub.delicate), tree_))
            return false;
        heaviest_ = weight[tree_.back()];
        if (all || sub.delicate || heaviest_ < high - (high - low) / 64) return true;
    }
}

double Ascent::evaluate(const Subproblem& sub, float blending) {
    const int m = sub.m(), rows = int(rhs_.size());
    float *chosen = chosen_.data(), *usage = usage_.data(), *violation = violation_.data();
    const float *multiplier = multiplier_.data(), *rhs = rhs_.data();
    double value = double(sub.taken_cost);
    std::fill_n(chosen, m, 0.0f);
    for (int e : tree_) chosen[e] = 1, value += cost_[e];
    // The constant keeps unused edges away from denormal numbers, which are slow.
    for (int e = 0; e < m; ++e) usage[e] += blending * (chosen[e] - usage[e]) + 1e-12f;
    for (int r = 0; r < rows; ++r) violation[r] = -rhs[r];
    for (const Chunk& chunk : chunks_) {
        const int* e = chunk.edge;
        violation[chunk.row] +=
            chunk.coefficient * ((chosen[e[0]] + chosen[e[1]]) + (chosen[e[2]] + chosen[e[3]]));
    }
    return value + fold(rows, 0, [=](int r) { return multiplier[r] * violation[r]; }, add);
}

// Returns the squared length of the new direction.
float Ascent::deflect() {
    const int rows = int(rhs_.size());
    float* direction = direction_.data();
    const float *multiplier = multiplier_.data(), *violation = violation_.data();
    const float *scale = scale_.data(), deflection = kDeflection;
    for (int r = 0; r < rows; ++r) {
        const float d = violation[r] + deflection * direction[r];
        const float floor = multiplier[r] > 0 ? -kInfinity : 0.0f;
        direction[r] = std::abs(d) > 1e-3f ? larger(d, floor) : 0.0f;
    }
    return fold(rows, 0, [=](int r) { return direction[r] * direction[r] * scale[r]; }, add);
}

Climb Ascent::climb(Subproblem& sub, int steps, double goal, Pace& pace) {
    if (sub.n == 1) {
        sub.estimate = double(sub.taken_cost);
        return Climb::Stationary;
    }
    load_new_rows(sub);
    const int rows = int(rhs_.size());
    const int64_t step_work = 40 + sub.m() + sub.n + int64_t(chunks_.size());
    Climb outcome = Climb::Paused;
    for (int step = 0; step < steps; ++step) {
        const bool averaged = kUseMean > 0.5 && step == steps - 1;
        if (averaged) {
            const float tiny = kTiny * mean_step_;
            for (int r = 0; r < rows; ++r) mean_[r] = mean_[r] > tiny ? mean_[r] : 0;
            std::swap(multiplier_, mean_);
        }
        if (!find_tree(sub)) return Climb::Disconnected;
        const double value = evaluate(sub, pace.blending);
        if (value > best_value_) {
            best_value_ = value;
            best_ = multiplier_;
            stalled_ = 0;
        } else if (++stalled_ >= pace.patience) {
            pace.factor *= kShrink;
            stalled_ = 0;
        }
        if (value > goal) {
            outcome = Climb::Reached;
            break;
        }
        if (averaged && kResume > 0.5) { std::swap(multiplier_, mean_); break; }
        if (averaged) mean_ = multiplier_;
        const float length = deflect();
        if (length == 0) {
            std::copy_n(chosen_.begin(), sub.m(), usage_.begin());
            outcome = Climb::Stationary;
            break;
        }
        const double rise = std::min(pace.reach, kOvershoot * (goal - best_value_) + kMinReach * pace.reach);
        const float size = pace.factor * float(rise + kRecover * (best_value_ - value)) / std::max(length, 0.5f);
        float* multiplier = multiplier_.data();
        const float *direction = direction_.data(), *scale = scale_.data();
        for (int r = 0; r < rows; ++r)
            multiplier[r] = smaller(larger(multiplier[r] + size * scale[r] * direction[r], 0),
                                    kMaxMultiplier);
        mean_step_ = size;
        { float* mean = mean_.data(); const float k = kMean;
        for (int r = 0; r < rows; ++r) mean[r] += k * (multiplier[r] - mean[r]) + 1e-20f; }
        const int64_t before = work_;
        work_ += step_work;
        if (before >> 18 != work_ >> 18 && deadline_.expired()) break;
    }
    for (int r = 0; r < rows; ++r) sub.rows[r].multiplier = best_[r];
    for (int e = 0; e < sub.m(); ++e) sub.edges[e].usage = usage_[e];
    sub.estimate = best_value_;
    return outcome;
}

}  // namespace agmcc
