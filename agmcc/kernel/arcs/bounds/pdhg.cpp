#include "arcs/bounds/pdhg.hpp"

#include <cmath>

#include "support/parallel.hpp"

namespace agmcc::arcs {
namespace {

constexpr int kAtZero = -1, kAtOne = -2;
constexpr int kBlock = 512;             // lines whose products stay in the first cache
constexpr int kEntriesPerTask = 15000;  // below this, sharing a step costs more than it saves
constexpr float kUnbounded = -1e30f;

// These were tuned on networks, as docs/architecture.md says under "Tuned constants".
constexpr float kShortRow = 16;  // terms
constexpr float kEquationScale = 2.2f;
constexpr double kWeightBias = 0.9;
constexpr double kWeightSmoothing = 0.13;
constexpr double kMostMissed = 0.0012;  // arcs for each vertex

// Calls `step` on blocks that cover the lines, on several threads if there are many entries.
template <class Step>
void in_blocks(const char* name, const SlicedMatrix& matrix, Step step) {
    const int blocks = (matrix.size() + kBlock - 1) / kBlock;
    const int tasks = std::max(tasks_for(matrix.entries(), kEntriesPerTask) - 1, 1);
    const auto task = [&](int i) {
        for (int block = blocks * i / tasks; block < blocks * (i + 1) / tasks; ++block)
            step(block * kBlock, std::min(matrix.size(), (block + 1) * kBlock));
    };
    parallel_for(name, tasks, task);
}

}  // namespace

void Pdhg::Side::resize() {
    for (auto* array : {&value, &step, &constant, &lowest, &reflected})
        array->assign(matrix.size() + 1, 0);
}

// Sets each arc's reduced cost against the mean weight of the arcs in use at its head.
void Pdhg::price(const Relaxation& lp) {
    const Node& node = *lp.node;
    reduced_.resize(lp.m());
    for (int a = 0; a < lp.m(); ++a) reduced_[a] = double(lp.cost(a));
    saddle_value_ = 0;
    for (int r = 0; r < lp.rows(); ++r) {
        const double multiplier = node.rows[r].multiplier;
        if (multiplier == 0) continue;
        saddle_value_ -= multiplier * double(lp.rhs[r]);
        for (const auto [arc, coefficient] : lp.terms(r)) reduced_[arc] += multiplier * coefficient;
    }
    for (int v = 0; v < lp.n; ++v) {
        const auto begin = reduced_.begin() + lp.first[v], end = reduced_.begin() + lp.first[v + 1];
        const double least = *std::min_element(begin, end);
        double used = 1e-6, excess = 0;
        for (int a = lp.first[v]; a < lp.first[v + 1]; ++a) {
            used += node.values[a];
            excess += node.values[a] * (reduced_[a] - least);
        }
        for (auto arc = begin; arc != end; ++arc) *arc -= least + excess / used;
        saddle_value_ += least + excess / used;
    }
}

// A vertex with only one arc in the core needs no column and no equation.
void Pdhg::choose_core(const Relaxation& lp) {
    const Node& node = *lp.node;
    column_.assign(lp.m(), kAtZero);
    arcs_.clear();
    for (int v = 0; v < lp.n; ++v) {
        const size_t before = arcs_.size();
        for (int a = lp.first[v]; a < lp.first[v + 1]; ++a)
            if (reduced_[a] <= node.core || node.values[a] > 0) {
                column_[a] = int(arcs_.size());
                arcs_.push_back(a);
            }
        if (arcs_.size() != before + 1) continue;
        column_[arcs_.back()] = kAtOne;
        arcs_.pop_back();
    }
}

// Lists the lines by the vertex of their first arc, so that nearby lines read nearby columns.
void Pdhg::choose_rows(const Relaxation& lp) {
    Node& node = *lp.node;
    Adjacency rows_at;
    rows_at.build(lp.n, [&](auto add) {
        for (int r = 0; r < lp.rows(); ++r)
            add(lp.terms(r).size() ? lp.head[lp.terms(r)[0].arc] : 0, r);
    });
    sources_.clear();
    entries_.clear();
    room_.clear();
    start_.assign(1, 0);
    const auto end_line = [&](int source, double room) {
        sources_.push_back(source);
        room_.push_back(room);
        start_.push_back(int(entries_.size()));
    };
    for (int v = 0; v < lp.n; ++v) {
        for (int a = lp.first[v]; a < lp.first[v + 1]; ++a)
            if (column_[a] >= 0) entries_.push_back({column_[a], 1});
        if (int(entries_.size()) > start_.back()) end_line(-1, 1);
        for (int r : rows_at[v]) {
            int64_t room = lp.rhs[r], most = 0;
            for (const auto [arc, coefficient] : lp.terms(r)) {
                if (column_[arc] == kAtOne) room -= coefficient;
                if (column_[arc] < 0) continue;
                entries_.push_back({column_[arc], coefficient});
                most += std::max(coefficient, 0);
            }
            double& multiplier = node.rows[r].multiplier;
            if (most < room) multiplier = 0;
            const bool constant = int(entries_.size()) == start_.back() && room == 0;
            if (constant || (most <= room && multiplier == 0))
                entries_.resize(start_.back());
            else
                end_line(r, double(room));
        }
    }
}

// The step sizes are those of Pock and Chambolle (2011), after each long row is scaled down.
void Pdhg::lay_out(const Relaxation& lp) {
    const Node& node = *lp.node;
    std::vector<int> line_lengths, column_lengths(arcs_.size());
    for (size_t i = 0; i < sources_.size(); ++i) line_lengths.push_back(start_[i + 1] - start_[i]);
    for (const Entry& entry : entries_) ++column_lengths[entry.column];
    line_place_ = dual_.matrix.shape(line_lengths);
    column_place_ = primal_.matrix.shape(column_lengths);
    primal_.resize();
    dual_.resize();
    for (size_t i = 0; i < sources_.size(); ++i) {
        const int line = line_place_[i];
        const Span<Entry> entries{entries_.data() + start_[i], entries_.data() + start_[i + 1]};
        float sum = 0, squares = 0;
        for (const Entry& entry : entries) {
            sum += std::abs(float(entry.coefficient));
            squares += float(entry.coefficient) * float(entry.coefficient);
        }
        if (entries.size() == 0) sum = squares = 1;
        // A row's typical coefficient is scaled to 1, and a long row is scaled down further.
        const float typical = squares / sum, length = sum / typical;
        float scale = std::min(1.0f, std::cbrt(kShortRow / length)) / typical;
        if (sources_[i] < 0) scale *= kEquationScale;
        for (int k = 0; k < entries.size(); ++k) {
            const int j = entries[k].column, column = column_place_[j];
            const float coefficient = float(entries[k].coefficient);
            dual_.matrix.set(line, k, column, coefficient);
            primal_.matrix.set(column, --column_lengths[j], line, coefficient);
            primal_.step[column] += scale * std::abs(coefficient);
        }
        dual_.step[line] = scale / sum;
        dual_.constant[line] = float(room_[i]);
        dual_.lowest[line] =
            sources_[i] < 0 ? kUnbounded : -float(node.rows[sources_[i]].multiplier);
    }
    for (size_t j = 0; j < arcs_.size(); ++j) {
        const int column = column_place_[j];
        primal_.step[column] = 1 / primal_.step[column];
        primal_.value[column] = node.values[arcs_[j]];
        primal_.constant[column] = float(reduced_[arcs_[j]]);
    }
}

void Pdhg::step_primal(int begin, int end, float keep, bool last) {
    float prices[kBlock];
    primal_.matrix.multiply(dual_.value.data(), begin, end, prices);
    float* __restrict value = &primal_.value[begin];
    float* __restrict reflected = &primal_.reflected[begin];
    const float *step = &primal_.step[begin], *cost = &primal_.constant[begin];
    const float *anchor = &primal_.anchor[begin], rate = 1 / weight_;
    for (int j = 0; j < end - begin; ++j) {
        const float moved = std::max(0.0f, value[j] - rate * step[j] * (cost[j] + prices[j]));
        reflected[j] = 2 * moved - value[j];
        const float blended = keep * reflected[j] + (1 - keep) * anchor[j];
        value[j] = last ? moved : blended;
    }
}

void Pdhg::step_dual(int begin, int end, float keep, bool last) {
    float activities[kBlock];
    dual_.matrix.multiply(primal_.reflected.data(), begin, end, activities);
    float* __restrict value = &dual_.value[begin];
    const float *step = &dual_.step[begin], *room = &dual_.constant[begin];
    const float *anchor = &dual_.anchor[begin], *lowest = &dual_.lowest[begin], rate = weight_;
    for (int i = 0; i < end - begin; ++i) {
        const float least = lowest[i];
        const float moved = std::max(least, value[i] + rate * step[i] * (activities[i] - room[i]));
        const float blended = keep * (2 * moved - value[i]) + (1 - keep) * anchor[i];
        value[i] = last ? moved : blended;
    }
}

// Moves the primal weight toward the ratio of the distances that the two sides have travelled.
void Pdhg::adapt_weight() {
    const auto distance = [](const Side& side) {
        double sum = 0;
        for (size_t i = 0; i < side.value.size(); ++i)
            if (side.step[i] > 0)
                sum += std::pow(double(side.value[i] - side.anchor[i]), 2) / side.step[i];
        return std::sqrt(sum);
    };
    const double primal = distance(primal_), dual = distance(dual_);
    if (primal < 1e-4 || dual == 0) return;
    const double wanted = std::clamp(kWeightBias * dual / primal / weight_, 0.1, 10.0);
    weight_ = float(std::clamp(weight_ * std::pow(wanted, kWeightSmoothing), 1e-6, 1e18));
}

void Pdhg::store(const Relaxation& lp) {
    Node& node = *lp.node;
    node.primal_weight = weight_;
    for (int a = 0; a < lp.m(); ++a) {
        const int j = column_[a];
        node.values[a] =
            j < 0 ? float(j == kAtOne) : std::min(1.0f, primal_.value[column_place_[j]]);
    }
    for (size_t i = 0; i < sources_.size(); ++i) {
        if (sources_[i] < 0) continue;
        const float change = dual_.value[line_place_[i]];
        double& multiplier = node.rows[sources_[i]].multiplier;
        const bool positive = change > dual_.lowest[line_place_[i]];
        multiplier = positive ? std::clamp(multiplier + change, 0.0, 1e19) : 0;
    }
}

// The core grows if the steps have made arcs outside it the cheapest, and shrinks otherwise.
void Pdhg::adapt_core(const Relaxation& lp) {
    price(lp);
    int missed = 0;
    for (int a = 0; a < lp.m(); ++a) missed += column_[a] == kAtZero && reduced_[a] < 0;
    lp.node->core *= missed > kMostMissed * lp.n ? 1.5 : 0.9;
    lp.node->core = std::clamp(lp.node->core, 1e-3, 1e19);
}

int64_t Pdhg::improve(const Relaxation& lp, int steps, const Deadline& deadline) {
    price(lp);
    choose_core(lp);
    choose_rows(lp);
    lay_out(lp);
    weight_ = float(lp.node->primal_weight);
    primal_.anchor = primal_.value;
    dual_.anchor = dual_.value;
    bool last = false;
    for (int step = 1; !last; ++step) {
        last = step == steps || (step % 8 == 0 && deadline.expired());
        const float keep = float(step) / float(step + 1);
        in_blocks("primal", primal_.matrix,
                  [&](int from, int to) { step_primal(from, to, keep, last); });
        in_blocks("dual", dual_.matrix, [&](int from, int to) { step_dual(from, to, keep, last); });
    }
    adapt_weight();
    store(lp);
    adapt_core(lp);
    const int64_t entries = primal_.matrix.entries() + dual_.matrix.entries();
    return 2 * (lp.m() + lp.nonzeros()) + steps * (entries + 200) / 25;
}

}  // namespace agmcc::arcs
