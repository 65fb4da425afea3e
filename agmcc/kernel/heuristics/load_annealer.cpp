#include "heuristics/load_annealer.hpp"

#include <cmath>
#include <numeric>
#include <queue>

#include "model/rooted_tree.hpp"
#include "support/disjoint_sets.hpp"

namespace agmcc {
namespace {

// These were tuned on wind farms, as docs/architecture.md says under "Tuned constants".
// Temperatures and prices are in units of a short edge's cost.
constexpr double kHot = 0.7, kWarm = 0.2, kCold = 0.05;
constexpr double kMostPull = 4;  // what an edge costs more if the relaxation does not use it
constexpr double kPriceRise = 1.002, kPriceFall = 0.99;  // at each review
constexpr double kFirstSweeps = 300, kSweepGrowth = 1.3,
                 kMostSweeps = 20000;  // moves for each vertex
constexpr int kRunsPerPolish = 3;      // Such a run starts from the incumbent, and only warm.
constexpr int kMovesPerReview = 1024, kSweepsPerReview = 12;  // whichever is fewer
constexpr double kLoadWorkPerSecond = 1.5e8;

}  // namespace

void LoadAnnealer::Penalty::adapt() {
    price = std::clamp(price * (amount ? kPriceRise : kPriceFall), usual / 10, usual * 200);
}

LoadAnnealer::LoadAnnealer(const Problem& problem, const Fixings& fixings, uint64_t seed,
                           const ConstraintPool& pool)
    : problem_(problem), fixings_(fixings), pool_(pool), random_(seed), marks_(problem.n) {
    problem.check(fixings);
    if (problem.loads.empty()) throw std::invalid_argument("this problem has no loads");
    double sum = 0, demand = 0;
    int customers = 0;
    for (int v = 0; v < problem.n; ++v) {
        Cost least = problem.max_cost;
        for (int e : problem.incident[v])
            if (fixings[e] == Free) least = std::min(least, problem.cost[e]);
        sum += v == problem.root_vertex ? 0 : double(least);
        demand += double(problem.loads.demand[v]);
        customers += problem.loads.demand[v] > 0;
    }
    scale_ = std::max(sum / problem.n, 1.0);
    conflicts_.usual = broken_rows_.usual = scale_;
    overloads_.usual = scale_ * std::max(customers, 1) / std::max(demand, 1.0);
    for (Penalty* penalty : {&overloads_, &conflicts_, &broken_rows_})
        penalty->price = penalty->usual;
    const Tree tree = shortest_paths();
    is_connected_ = int(tree.size()) == problem.n - 1;
    if (is_connected_) take_tree(tree);
}

// A tree of shortest paths has short branches, and so little overload. Required edges go first.
Tree LoadAnnealer::shortest_paths() const {
    using Reach = std::tuple<double, int, int>;  // the distance, the vertex and the edge to it
    std::priority_queue<Reach, std::vector<Reach>, std::greater<>> queue;
    std::vector<char> reached(problem_.n);
    std::vector<int> order;
    for (int e = 0; e < problem_.m; ++e)
        if (fixings_[e] == In) order.push_back(e);
    for (queue.push({0, problem_.root_vertex, -1}); !queue.empty();) {
        const auto [distance, v, edge] = queue.top();
        queue.pop();
        if (std::exchange(reached[v], true)) continue;
        if (edge >= 0) order.push_back(edge);
        for (int e : problem_.incident[v])
            if (const int w = problem_.far_end(e, v);
                fixings_[e] != Out && !problem_.unusable[e] && !reached[w])
                queue.push({distance + double(problem_.cost[e]) + scale_ / 100, w, e});
    }
    DisjointSets sets(problem_.n);
    Tree tree;
    for (int e : order)
        if (sets.unite(problem_.u[e], problem_.v[e])) tree.push_back(e);
    return tree;
}

void LoadAnnealer::take_tree(const Tree& tree) {
    RootedTree rooted = RootedTree::of(problem_, tree);
    load_ = rooted.sums_below(problem_.loads.demand);
    parent_ = std::move(rooted.parent);
    edge_ = std::move(rooted.edge);
    used_.assign(problem_.m, false);
    clashes_.assign(problem_.m, 0);
    cost_ = overloads_.amount = conflicts_.amount = broken_rows_.amount = 0;
    for (int e : tree) toggle(e, 1);
    for (int v = 0; v < problem_.n; ++v)
        if (edge_[v] >= 0) overloads_.amount += overload(edge_[v], load_[v]);
    rows_ = pool_.current();
    excess_ = rows_->excess(tree);
    for (int64_t excess : excess_) broken_rows_.amount += std::max<int64_t>(excess, 0);
}

void LoadAnnealer::guide(std::vector<float> values, std::vector<float> reduced_costs, double most) {
    values_ = std::move(values);
    reduced_costs_ = std::move(reduced_costs);
    most_reduced_ = most;
}

void LoadAnnealer::follow(const Tree& tree) {
    problem_.check(tree);
    if (int(tree.size()) == problem_.n - 1 && RootedTree::of(problem_, tree).spans())
        followed_ = tree;
}

void LoadAnnealer::begin_run() {
    ++runs_;
    const bool is_polishing = !followed_.empty() && runs_ % kRunsPerPolish == 0;
    Tree tree = edge_;
    tree.erase(tree.begin() + problem_.root_vertex);
    take_tree(is_polishing ? followed_ : tree);
    const double pull = values_.empty() ? 0 : scale_ * kMostPull * random_.uniform();
    weight_.resize(problem_.m);
    candidates_.clear();
    for (int e = 0; e < problem_.m; ++e) {
        weight_[e] = double(problem_.cost[e]) + (pull ? pull * (1 - values_[e]) : 0);
        const bool is_promising = values_.empty() || followed_.empty() ||
                                  reduced_costs_[e] <= std::min(most_reduced_, scale_);
        if (fixings_[e] == Free && !problem_.unusable[e] && (is_promising || used_[e]))
            candidates_.push_back(e);
    }
    first_temperature_ = scale_ * (is_polishing ? kWarm : kHot);
    const double sweeps =
        std::min(kFirstSweeps * std::pow(kSweepGrowth, std::min(runs_, 99)), kMostSweeps);
    length_ = int64_t(sweeps * problem_.n);
    step_ = 0;
    work_ += 10 * int64_t(problem_.m);
}

void LoadAnnealer::toggle(int e, int sign) {
    used_[e] = sign > 0;
    cost_ += sign * problem_.cost[e];
    conflicts_.amount += sign * clashes_[e];
    for (int f : problem_.rivals[e]) clashes_[f] += sign;
    work_ += problem_.rivals[e].size();
}

void LoadAnnealer::toggle_rows(int e, int sign) {
    for (const auto [row, coefficient] : rows_->column(e)) {
        broken_rows_.amount -= std::max<int64_t>(excess_[row], 0);
        broken_rows_.amount += std::max<int64_t>(excess_[row] += sign * coefficient, 0);
    }
    work_ += rows_->column(e).size();
}

int64_t LoadAnnealer::overload(int e, int64_t load) const {
    return std::max<int64_t>(load - problem_.loads.capacity[e], 0);
}

// `path_` leads from the new edge's first end up to before `top`, the highest vertex of the cycle.
// The edge above its first `count` vertices goes, and those hang from `b` by the edge `e` instead.
int64_t LoadAnnealer::overload_change(int e, int b, int top, int count) const {
    const int last = path_[count - 1];
    const int64_t moved = load_[last];
    const auto change = [&](int v, int64_t load) {
        return overload(edge_[v], load) - overload(edge_[v], load_[v]);
    };
    int64_t sum = overload(e, moved) + change(last, 0);
    for (int i = 0; i < count - 1; ++i) sum += change(path_[i], moved - load_[path_[i]]);
    for (int v = parent_[last]; v != top; v = parent_[v]) sum += change(v, load_[v] - moved);
    for (int v = b; v != top; v = parent_[v]) sum += change(v, load_[v] + moved);
    return sum;
}

void LoadAnnealer::rehang(int e, int b, int top, int count) {
    const int last = path_[count - 1];
    const int64_t moved = load_[last];
    for (int v = parent_[last]; v != top; v = parent_[v]) load_[v] -= moved;
    for (int v = b; v != top; v = parent_[v]) load_[v] += moved;
    for (int i = count - 1; i > 0; --i) {
        const int v = path_[i], below = path_[i - 1];
        parent_[v] = below;
        edge_[v] = edge_[below];
        load_[v] = moved - load_[below];
    }
    parent_[path_[0]] = b;
    edge_[path_[0]] = e;
    load_[path_[0]] = moved;
}

bool LoadAnnealer::try_move() {
    const uint64_t bits = random_.next();
    const int e = candidates_[(bits & 0xffffff) * candidates_.size() >> 24];
    work_ += 2;
    if (used_[e]) return false;
    int top = problem_.u[e], b = problem_.v[e];
    if (bits >> 24 & 1) std::swap(top, b);
    ++mark_;
    for (int v = b; v >= 0; v = parent_[v]) marks_[v] = mark_, ++work_;
    for (path_.clear(); marks_[top] != mark_; top = parent_[top]) path_.push_back(top);
    if (path_.empty()) return false;
    work_ += 8 + int64_t(path_.size());
    const int count = 1 + int((bits >> 25 & 0xffff) * path_.size() >> 16);
    const int dropped = edge_[path_[count - 1]];
    if (fixings_[dropped] == In) return false;

    // The cheap parts of the change come first, with the most that the rest could gain.
    const double allowed = -temperature_ * std::log(float((bits >> 41) + 1) * 0x1p-23f);
    const int clashes =
        clashes_[e] - clashes_[dropped] - (clashes_[e] && problem_.conflict(e, dropped));
    double change = weight_[e] - weight_[dropped] + conflicts_.price * clashes;
    const int64_t broken = broken_rows_.amount;
    const double row_gain = broken_rows_.price * double(broken);
    if (change - row_gain - overloads_.price * double(overloads_.amount) > allowed) return false;
    const int64_t more = overload_change(e, b, top, count);
    work_ += 6 + 2 * int64_t(path_.size());
    change += overloads_.price * double(more);
    if (change - row_gain > allowed) return false;
    toggle_rows(dropped, -1);
    toggle_rows(e, 1);
    if (change + broken_rows_.price * double(broken_rows_.amount - broken) > allowed) {
        toggle_rows(e, -1);
        toggle_rows(dropped, 1);
        return false;
    }
    toggle(dropped, -1);
    toggle(e, 1);
    overloads_.amount += more;
    rehang(e, b, top, count);
    return true;
}

Tree LoadAnnealer::run(double effort, Cost cutoff, const Deadline& deadline) {
    Tree best;
    const auto keep_if_best = [&] {
        if (cost_ >= cutoff || overloads_.amount || conflicts_.amount || broken_rows_.amount)
            return;
        cutoff = cost_;
        best = edge_;
        work_ += problem_.n / 8;
    };
    const int moves = std::min(kMovesPerReview, kSweepsPerReview * problem_.n);
    const int64_t end = work_ + int64_t(effort * kLoadWorkPerSecond);
    while (is_connected_ && work_ < end && !deadline.expired()) {
        if (step_ >= length_) begin_run();
        keep_if_best();
        const double coldest = scale_ * kCold;
        temperature_ = first_temperature_ *
                       std::pow(coldest / first_temperature_, double(step_) / double(length_));
        for (Penalty* penalty : {&overloads_, &conflicts_, &broken_rows_}) penalty->adapt();
        for (int move = 0; move < moves && !candidates_.empty(); ++move)
            if (try_move()) keep_if_best();
        step_ += moves;
        work_ += 100;
    }
    if (!best.empty()) best.erase(best.begin() + problem_.root_vertex);
    return best;
}

}  // namespace agmcc
