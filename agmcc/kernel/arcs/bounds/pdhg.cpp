#include "arcs/bounds/pdhg.hpp"

#include <cmath>
#include <numeric>

#include "support/parallel.hpp"

namespace agmcc::arcs {
namespace {

constexpr int kAtZero = -1, kAtOne = -2;
constexpr int kBlock = 512;             // lines whose products stay in the first cache
constexpr int kEntriesPerTask = 15000;  // below this, sharing a step costs more than it saves
constexpr double kAbsent = 1e40;        // the reduced cost of a load that its arc cannot have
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

// Sets each column's reduced cost against the mean weight of the columns in use at its head.
void Pdhg::price(const Relaxation& lp) {
    const Node& node = *lp.node;
    const Columns& columns = lp.columns;
    const int width = columns.width;
    reduced_.resize(size_t(lp.m()) * width);
    for (int a = 0; a < lp.m(); ++a) reduced_[a] = double(lp.cost(a));
    saddle_value_ = 0;
    for (int r = 0; r < lp.rows(); ++r) {
        const double multiplier = node.rows[r].multiplier;
        if (multiplier == 0) continue;
        saddle_value_ -= multiplier * double(lp.rhs[r]);
        for (const auto [arc, coefficient] : lp.terms(r)) reduced_[arc] += multiplier * coefficient;
    }
    for (int a = lp.m() - 1; a >= 0 && columns.has_loads(); --a)
        for (int d = width - 1; d >= 0; --d)
            reduced_[a * width + d] = columns.loads(a) >> d & 1 ? reduced_[a] : kAbsent;
    columns.price(reduced_, [&](int r) {
        saddle_value_ -= node.load_rows[r].multiplier * double(columns.rhs[r]);
        return node.load_rows[r].multiplier;
    });
    const std::vector<float>& values = columns.values();
    for (int v = 0; v < lp.n; ++v) {
        const int begin = lp.first[v] * width, end = lp.first[v + 1] * width;
        const double least = *std::min_element(reduced_.begin() + begin, reduced_.begin() + end);
        double used = 1e-6, excess = 0;
        for (int c = begin; c < end; ++c) {
            used += values[c];
            excess += values[c] * (reduced_[c] - least);
        }
        for (int c = begin; c < end; ++c) reduced_[c] -= least + excess / used;
        saddle_value_ += least + excess / used;
    }
}

// A vertex with only one column in the core needs no variable and no equation.
void Pdhg::choose_core(const Relaxation& lp) {
    const std::vector<float>& values = lp.columns.values();
    const int width = lp.columns.width;
    variable_.assign(reduced_.size(), kAtZero);
    core_.clear();
    core_start_.assign(1, 0);
    in_core_.clear();
    for (int v = 0; v < lp.n; ++v) {
        const size_t before = core_.size();
        for (Place a = lp.first[v]; a < lp.first[v + 1]; ++a) {
            for (int c = a * width; c < (a + 1) * width; ++c)
                if (reduced_[c] <= lp.node->core || values[c] > 0) {
                    variable_[c] = int(core_.size());
                    core_.push_back(c);
                    in_core_.push_back(c);
                }
            core_start_.push_back(int(in_core_.size()));
        }
        if (core_.size() != before + 1) continue;
        variable_[core_.back()] = kAtOne;
        core_.pop_back();
    }
}

// `coefficient(term, load)` is that of one column.
template <class Coefficient>
void Pdhg::add_line(Span<ArcTerm> terms, int64_t room, double& multiplier, bool is_equation,
                    int width, Coefficient coefficient) {
    int64_t most = 0;
    for (const ArcTerm& term : terms)
        for (int i = core_start_[term.arc]; i < core_start_[term.arc + 1]; ++i) {
            const int c = in_core_[i], own = coefficient(term, c - term.arc * width);
            if (variable_[c] == kAtOne) room -= own;
            if (variable_[c] < 0 || own == 0) continue;
            entries_.push_back({variable_[c], own});
            most += std::max(own, 0);
        }
    if (most < room && !is_equation) multiplier = 0;
    const bool is_constant = int(entries_.size()) == start_.back() && room == 0;
    if (is_constant || (most <= room && multiplier == 0 && !is_equation))
        entries_.resize(start_.back());
    else
        end_line({&multiplier, double(room), is_equation});
}

void Pdhg::end_line(Line line) {
    lines_.push_back(line);
    start_.push_back(int(entries_.size()));
}

// Lists the lines by the vertex of their first arc, so that nearby lines read nearby columns.
void Pdhg::choose_rows(const Relaxation& lp) {
    Node& node = *lp.node;
    const Columns& columns = lp.columns;
    const int width = columns.width;
    Adjacency rows_at;
    rows_at.build(lp.n, [&](auto add) {
        for (int r = 0; r < lp.rows(); ++r)
            add(lp.terms(r).size() ? lp.head[lp.terms(r)[0].arc] : 0, r);
    });
    lines_.clear();
    entries_.clear();
    start_.assign(1, 0);
    for (int v = 0; v < lp.n; ++v) {
        for (int i = core_start_[lp.first[v]]; i < core_start_[lp.first[v + 1]]; ++i)
            if (variable_[in_core_[i]] >= 0) entries_.push_back({variable_[in_core_[i]], 1});
        if (int(entries_.size()) > start_.back()) end_line({nullptr, 1, true});
        for (int r : rows_at[v])
            add_line(lp.terms(r), lp.rhs[r], node.rows[r].multiplier, false, width,
                     [](const ArcTerm& term, int) { return term.coefficient; });
    }
    for (int r = 0; r < columns.rows(); ++r) {
        DualisedLoadRow& own = node.load_rows[r];
        add_line(columns.terms(r), columns.rhs[r], own.multiplier, own.row->is_equation, width,
                 [&](const ArcTerm& term, int load) {
                     return columns.coefficients(r, term.coefficient)[load];
                 });
    }
}

// The step sizes are those of Pock and Chambolle (2011), after each long row is scaled down.
void Pdhg::lay_out(const Relaxation& lp) {
    std::vector<int> line_lengths, column_lengths(core_.size());
    for (size_t i = 0; i < lines_.size(); ++i) line_lengths.push_back(start_[i + 1] - start_[i]);
    for (const Entry& entry : entries_) ++column_lengths[entry.column];
    line_place_ = dual_.matrix.shape(line_lengths);
    column_place_ = primal_.matrix.shape(column_lengths);
    primal_.resize();
    dual_.resize();
    for (size_t i = 0; i < lines_.size(); ++i) {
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
        if (!lines_[i].multiplier) scale *= kEquationScale;
        for (int k = 0; k < entries.size(); ++k) {
            const int j = entries[k].column, column = column_place_[j];
            const float coefficient = float(entries[k].coefficient);
            dual_.matrix.set(line, k, column, coefficient);
            primal_.matrix.set(column, --column_lengths[j], line, coefficient);
            primal_.step[column] += scale * std::abs(coefficient);
        }
        dual_.step[line] = scale / sum;
        dual_.constant[line] = float(lines_[i].room);
        dual_.lowest[line] = lines_[i].is_equation ? kUnbounded : -float(*lines_[i].multiplier);
    }
    for (size_t j = 0; j < core_.size(); ++j) {
        const int column = column_place_[j];
        primal_.step[column] = 1 / primal_.step[column];
        primal_.value[column] = lp.columns.values()[core_[j]];
        primal_.constant[column] = float(reduced_[core_[j]]);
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
    std::vector<float>& values = lp.columns.values();
    for (size_t c = 0; c < values.size(); ++c) {
        const int j = variable_[c];
        values[c] = j < 0 ? float(j == kAtOne) : std::min(1.0f, primal_.value[column_place_[j]]);
    }
    for (int a = 0, width = lp.columns.width; a < lp.m() && width > 1; ++a)
        node.values[a] =
            std::min(1.0f, std::accumulate(&values[a * width], &values[a * width] + width, 0.0f));
    for (size_t i = 0; i < lines_.size(); ++i) {
        if (!lines_[i].multiplier) continue;
        const float change = dual_.value[line_place_[i]];
        double& multiplier = *lines_[i].multiplier;
        const bool is_free = change > dual_.lowest[line_place_[i]];
        multiplier =
            is_free ? std::clamp(multiplier + change, lines_[i].is_equation ? -1e19 : 0, 1e19) : 0;
    }
}

// The core grows if the steps have made arcs outside it the cheapest, and shrinks otherwise.
void Pdhg::adapt_core(const Relaxation& lp) {
    price(lp);
    int missed = 0;
    for (size_t c = 0; c < reduced_.size(); ++c)
        missed += variable_[c] == kAtZero && reduced_[c] < 0;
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
    const int64_t over_loads = (lp.columns.width - 1) * (2 * lp.m() + lp.columns.nonzeros() / 4);
    return over_loads + 2 * (lp.m() + lp.nonzeros()) + steps * (entries + 200) / 25;
}

}  // namespace agmcc::arcs
