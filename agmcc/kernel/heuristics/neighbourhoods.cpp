#include "heuristics/neighbourhoods.hpp"

#include <cmath>
#include <map>
#include <stdexcept>
#include "model/rooted_tree.hpp"

#include "heuristics/greedy_forest.hpp"
#include "lagrangian/search/branch_and_cut.hpp"

namespace agmcc {
namespace {

constexpr double kFirstSize = 16, kGrowth = 1.4;  // in vertices
constexpr double kLargestMending = 1000;
constexpr double kFirstNodeLimit = 30;
constexpr double kPaying = 0.25;  // the share of balls that gain, below which their size changes
constexpr double kSecondsPerEdge = 4e-7;  // to set a ball up

}  // namespace

// The problem within a ball. It shares nothing with the tree, so it can be solved without the lock.
struct Neighbourhoods::Ball {
    struct Answer {
        std::vector<FreeEdge> chosen;  // empty if the search found no tree
        bool is_finished;
    };

    // Looks for the cheapest tree below `cutoff`, or with no cutoff for any tree.
    Answer solve(std::optional<Cost> cutoff, const Deadline& deadline, double& credit) const {
        SearchOptions options;
        options.node_limit = node_limit;
        options.fast_root = true;
        options.strong_branching = options.parts = false;
        Totals totals;
        BranchAndCut search(part.problem, Fixings(edges.size(), Free), deadline, options, totals);
        if (cutoff) search.improve(*cutoff);
        std::vector<FreeEdge> chosen;
        const auto keep = [&](const Tree& tree) {
            search.improve(cutoff ? part.cost_of(tree) : 0);
            chosen.clear();
            for (int e : tree) chosen.push_back(edges[e]);
        };
        credit -= search.run(HUGE_VAL, {keep, {}});
        return {std::move(chosen), search.finished()};
    }

    Excerpt part;
    std::vector<FreeEdge> edges;  // between the pieces into which the tree falls
    std::vector<int> dropped;     // the tree's edges in the ball
    Cost cost;                    // of those
    int64_t node_limit;
};

Neighbourhoods::Neighbourhoods(const Problem& problem, const Fixings& fixings, uint64_t seed,
                               const ConstraintPool* pool)
    : problem_(problem),
      fixings_(fixings),
      pool_(pool),
      rows_(problem.limits),
      random_(seed),
      in_ball_(problem.n),
      freed_(problem.m),
      labelled_(problem.n),
      label_(problem.n),
      position_(problem.m, -1),
      covered_(problem.n),
      size_(kFirstSize),
      mending_size_(kFirstSize),
      node_limit_(kFirstNodeLimit) {
    problem.check(fixings);
}

void Neighbourhoods::restart_from(const Tree& tree) {
    const Lock lock(mutex_);
    take_tree(tree);
}

void Neighbourhoods::follow(const Tree& tree) {
    problem_.check(tree);
    Cost cost = 0;
    for (int e : tree) cost += problem_.cost[e];
    const Lock lock(mutex_);
    if (in_tree_.empty() || cost < cost_) return take_tree(tree);
    if (cost < start_cost_) {
        start_ = tree;
        start_cost_ = cost;
    }
}

void Neighbourhoods::confine(Fixings fixings) {
    problem_.check(fixings);
    const Lock lock(mutex_);
    fixings_ = std::move(fixings);
}

void Neighbourhoods::take_tree(const Tree& tree) {
    problem_.check(tree);
    ++stamp_;
    in_tree_.assign(problem_.m, false);
    for (int e : tree) in_tree_[e] = true;
    RootedTree rooted = RootedTree::of(problem_, tree);
    const bool is_tree = rooted.spans() && int(tree.size()) == problem_.n - 1;
    parent_ = std::move(rooted.parent);
    parent_edge_ = std::move(rooted.edge);
    if (!is_tree) {
        in_tree_.clear();
        throw std::invalid_argument("these edges are no spanning tree");
    }
    start_ = tree;
    cost_ = 0;
    for (int e : tree) cost_ += problem_.cost[e];
    start_cost_ = cost_;
    recount_rows();
}

void Neighbourhoods::update_rows() {
    if (!pool_ || pool_->current() == rows_) return;
    rows_ = pool_->current();
    if (!in_tree_.empty()) recount_rows();
}

void Neighbourhoods::recount_rows() {
    excess_ = rows_->excess(tree());
    freed_activity_.assign(rows_->size(), 0);
    violated_.clear();
    for (int row = 0; row < rows_->size(); ++row)
        if (excess_[row] > 0) violated_.push_back(row);
}

// Counts an edge that enters the tree (+1) or leaves it (-1).
void Neighbourhoods::toggle(int e, int sign) {
    in_tree_[e] = sign > 0;
    cost_ += sign * problem_.cost[e];
    for (const auto [row, coefficient] : rows_->column(e)) excess_[row] += sign * coefficient;
}

Tree Neighbourhoods::run(double effort, const Deadline& deadline) {
    Lock lock(mutex_);
    if (in_tree_.empty()) return {};
    double credit = effort - std::exchange(overdrawn_, 0);
    update_rows();
    bool better = false;
    if (!violated_.empty()) {
        better = remove_violations(deadline, credit) && cost_ < start_cost_;
        if (stuck_.exchange(false) || cost_ >= start_cost_) take_tree(Tree(start_));
        if (better) credit = std::min(credit, 0.0);
    }
    while (credit > 0 && violated_.empty() && !deadline.expired()) {
        grow_ball(next_centre(), size_);
        const bool gained = improve_ball(deadline, credit, lock);
        ++tries_;
        gains_ += gained;
        better |= gained;
    }
    overdrawn_ -= std::min(credit, 0.0);
    return better && violated_.empty() ? tree() : Tree();
}

void Neighbourhoods::start_greedily() {
    Subproblem sub;
    if ((stuck_ = !reduce(problem_, fixings_, sub))) return;
    sub.edges = sorted_by_cost(problem_, sub);
    GreedyForest forest(problem_, sub, *rows_);
    forest.extend(sub.edges, true);
    const size_t conflict_free = forest.edges.size();
    forest.extend(sub.edges, false);
    for (size_t i = conflict_free; i < forest.edges.size(); ++i)
        suspects_.push_back(forest.edges[i].id);
    stuck_ = !forest.spans();
    if (!stuck_) take_tree(forest.ids());
}

void Neighbourhoods::mend_from(const Tree& tree) {
    const Lock lock(mutex_);
    take_tree(tree);
    suspects_ = tree;
    stuck_ = false;
}

Tree Neighbourhoods::mend(double effort, const Deadline& deadline) {
    const Lock lock(mutex_);
    double credit = effort - overdrawn_;
    update_rows();
    if (in_tree_.empty() && !stuck_) start_greedily();
    const bool feasible = remove_violations(deadline, credit);
    overdrawn_ = std::max(-credit, 0.0);
    return feasible ? tree() : Tree();
}

// Returns whether the tree is feasible. A ball's new edges conflict with nothing and take no row
// further over its right-hand side, so each success leaves less to mend.
bool Neighbourhoods::remove_violations(const Deadline& deadline, double& credit) {
    while (!stuck_ && !(suspects_.empty() && violated_.empty())) {
        int e = -1, row = -1;
        if (!suspects_.empty()) {
            const Span<int> rivals = problem_.rivals[e = suspects_.back()];
            if (!in_tree_[e] ||
                std::none_of(rivals.begin(), rivals.end(), [&](int f) { return in_tree_[f]; })) {
                suspects_.pop_back();
                continue;
            }
        } else if (excess_[row = violated_.back()] <= 0) {
            violated_.pop_back();
            continue;
        } else if ((e = offending_edge(row)) < 0) {
            stuck_ = true;
            break;
        }
        if (credit <= 0 || deadline.expired()) return false;
        const int64_t before = row < 0 ? 0 : excess_[row];
        grow_ball(random_.below(2) ? problem_.u[e] : problem_.v[e], mending_size_ / 2);
        const bool gained = mend_ball(deadline, credit, row) && (row < 0 || excess_[row] < before);
        mending_size_ = gained ? kFirstSize : mending_size_ * kGrowth;
        stuck_ = mending_size_ > std::min<double>(problem_.n + 2 * kFirstSize, kLargestMending);
    }
    if (stuck_) mending_size_ = kFirstSize;
    return !stuck_;
}

// A random free edge whose change would lower the row's activity, or -1.
int Neighbourhoods::offending_edge(int row) {
    const std::vector<Term>& terms = (*rows_)[row].terms;
    const size_t first = random_.below(int(terms.size()));
    for (size_t i = 0; i < terms.size(); ++i) {
        const Term& term = terms[(first + i) % terms.size()];
        const bool helps = bool(in_tree_[term.edge]) == (term.coefficient > 0);
        if (helps && fixings_[term.edge] == Free && !problem_.unusable[term.edge]) return term.edge;
    }
    return -1;
}

int Neighbourhoods::next_centre() {
    while (!centres_.empty() && covered_[centres_.back()]) centres_.pop_back();
    if (centres_.empty()) {
        adapt();
        covered_.assign(problem_.n, false);
        for (int a = 0; a < problem_.n; ++a) {
            centres_.push_back(a);
            std::swap(centres_[a], centres_[random_.below(a + 1)]);
        }
    }
    return centres_.back();
}

// Balls that no longer gain grow while they can be solved. Past that, they get more nodes.
void Neighbourhoods::adapt() {
    if (tries_ < 6) return;
    if (gains_ < kPaying * tries_) {
        const bool easy = 2 * solved_ >= tries_;
        size_ = std::min(easy ? size_ * kGrowth : size_ / 1.15, 0.8 * problem_.n + 1);
        if (!easy) node_limit_ = std::min(1.5 * node_limit_, 2000.0);
    }
    tries_ = gains_ = solved_ = 0;
}

// Grows a ball breadth first. Half of the balls also take in the tree edges that conflict with
// their edges.
void Neighbourhoods::grow_ball(int centre, double usual_size) {
    ++stamp_;
    const size_t size = size_t(usual_size * (0.75 + 0.5 * random_.uniform())) + 1;
    const bool along_conflicts = random_.uniform() < 0.5;
    const auto add = [&](int a) {
        if (ball_.size() < size && std::exchange(in_ball_[a], stamp_) != stamp_) ball_.push_back(a);
    };
    ball_.clear();
    edges_.clear();
    add(centre);
    for (size_t i = 0; i < ball_.size(); ++i) {
        const int a = ball_[i];
        covered_[a] |= 2 * i <= size;
        Cost dearest = 0;
        for (int e : problem_.incident[a])
            if (in_tree_[e]) dearest = std::max(dearest, problem_.cost[e]);
        for (int e : problem_.incident[a]) {
            if (problem_.unusable[e] || fixings_[e] == Out) continue;
            if (fixings_[e] == Free && std::exchange(freed_[e], stamp_) != stamp_)
                edges_.push_back(e);
            if (along_conflicts && problem_.cost[e] > dearest) continue;
            add(a ^ problem_.u[e] ^ problem_.v[e]);
            if (!along_conflicts) continue;
            for (int f : problem_.rivals[e])
                if (in_tree_[f]) add(problem_.u[f]);
        }
    }
}

// The number of the piece of the tree, cut at its freed edges, that holds this vertex.
int Neighbourhoods::component(int vertex) {
    path_.clear();
    for (; labelled_[vertex] != stamp_; vertex = parent_[vertex]) {
        path_.push_back(vertex);
        if (vertex != problem_.root_vertex && freed_[parent_edge_[vertex]] != stamp_) continue;
        label_[vertex] = components_++;
        break;
    }
    for (int a : path_) {
        labelled_[a] = stamp_;
        label_[a] = label_[vertex];
    }
    return label_[vertex];
}

// Sets up the problem within the current ball. Its trees take no row further over its right-hand
// side, and they lower the excess of `row`, unless that is -1.
Neighbourhoods::Ball Neighbourhoods::set_up_ball(double& credit, int row) {
    components_ = 0;
    component(problem_.root_vertex);
    std::vector<FreeEdge> edges;
    std::vector<int> dropped;
    for (int e : edges_)
        if (in_tree_[e]) dropped.push_back(e);
    Cost cost = 0;
    const auto stays = [&](int f) { return in_tree_[f] && freed_[f] != stamp_; };
    for (int e : edges_) {
        const bool barred =
            std::any_of(problem_.rivals[e].begin(), problem_.rivals[e].end(), stays);
        if (barred && !in_tree_[e]) continue;  // a barred tree edge still leaves two pieces to join
        const FreeEdge edge{e, component(problem_.u[e]), component(problem_.v[e]), 0};
        if (edge.u != edge.v && !barred) edges.push_back(edge);
        if (in_tree_[e]) cost += problem_.cost[e];
    }
    credit -= kSecondsPerEdge * double(50 + edges_.size());

    const auto count_freed = [&](int sign) {
        for (int e : edges_)
            for (const auto [r, coefficient] : rows_->column(e))
                freed_activity_[r] += in_tree_[e] ? sign * coefficient : 0;
    };
    const auto room = [&](int r, int64_t least) {
        if (r != row) return freed_activity_[r] + std::max<int64_t>(-excess_[r], 0);
        // One ball can take only a share of the excess of a row that spans many.
        const int64_t share = std::max<int64_t>(1, (freed_activity_[r] - least) / 8);
        return freed_activity_[r] - std::min(excess_[r], share);
    };
    count_freed(1);
    Excerpt part(problem_, components_, edges, position_, *rows_, room);
    count_freed(-1);
    return {std::move(part), std::move(edges), std::move(dropped), cost, int64_t(node_limit_)};
}

// Looks for a cheaper tree in the ball, while other threads may have the lock. Returns whether the
// tree has changed.
bool Neighbourhoods::improve_ball(const Deadline& deadline, double& credit, Lock& lock) {
    const Ball ball = set_up_ball(credit, -1);
    const int64_t stamp = stamp_;
    lock.unlock();
    auto [chosen, is_finished] = ball.solve(ball.cost, deadline, credit);
    lock.lock();
    solved_ += is_finished;
    if (chosen.empty() || (stamp != stamp_ && !still_fits(ball.dropped, chosen))) return false;
    replace(chosen, components_);
    return true;
}

// Looks for any tree in the ball. Returns whether the tree has changed.
bool Neighbourhoods::mend_ball(const Deadline& deadline, double& credit, int row) {
    const auto [chosen, is_finished] = set_up_ball(credit, row).solve({}, deadline, credit);
    solved_ += is_finished;
    if (!chosen.empty()) replace(chosen, components_);
    return !chosen.empty();
}

// Other threads may have changed the tree since a ball was set up. If the ball's exchange still
// gives a feasible tree, this makes the edges that it drops the current ball.
bool Neighbourhoods::still_fits(const std::vector<int>& dropped, std::vector<FreeEdge>& chosen) {
    ++stamp_;
    edges_ = dropped;
    for (int e : dropped) freed_[e] = stamp_;
    const auto stays = [&](int f) { return in_tree_[f] && freed_[f] != stamp_; };
    if (!std::all_of(dropped.begin(), dropped.end(), [&](int e) { return in_tree_[e]; }))
        return false;
    components_ = 0;
    component(problem_.root_vertex);
    DisjointSets pieces(int(dropped.size()) + 1);
    for (FreeEdge& edge : chosen) {
        const Span<int> rivals = problem_.rivals[edge.id];
        edge.u = component(problem_.u[edge.id]);
        edge.v = component(problem_.v[edge.id]);
        if (!pieces.unite(edge.u, edge.v) || std::any_of(rivals.begin(), rivals.end(), stays))
            return false;
    }
    std::map<int, int64_t> change;  // by row
    for (int e : dropped)
        for (const auto [row, coefficient] : rows_->column(e)) change[row] -= coefficient;
    for (const FreeEdge& edge : chosen)
        for (const auto [row, coefficient] : rows_->column(edge.id)) change[row] += coefficient;
    return std::none_of(change.begin(), change.end(), [&](const auto& item) {
        return item.second > 0 && excess_[item.first] + item.second > 0;
    });
}

// Puts the chosen edges in the tree, and roots each piece at the new edge that enters it.
void Neighbourhoods::replace(const std::vector<FreeEdge>& chosen, int n) {
    std::vector<int> dropped;
    for (int e : edges_)
        if (in_tree_[e]) dropped.push_back(e);
    for (int e : dropped) toggle(e, -1);
    Adjacency incident;
    incident.build(n, [&](auto add) {
        for (const FreeEdge& edge : chosen) {
            add(edge.u, edge.id);
            add(edge.v, edge.id);
        }
    });
    std::vector<int> queue{0};
    for (size_t i = 0; i < queue.size(); ++i)
        for (int e : incident[queue[i]]) {
            if (in_tree_[e]) continue;
            toggle(e, 1);
            int above = problem_.u[e], a = problem_.v[e];
            if (label_[above] != queue[i]) std::swap(above, a);
            queue.push_back(label_[a]);
            do {  // reverses the path up to the piece's old root
                std::swap(parent_[a], above);
                std::swap(parent_edge_[a], e);
                std::swap(a, above);
            } while (freed_[e] != stamp_);
        }
    // An edge that had to go because of a conflict may have been needed by a row.
    for (int e : dropped)
        for (const auto [row, coefficient] : rows_->column(e))
            if (coefficient < 0 && excess_[row] > 0) violated_.push_back(row);
}

}  // namespace agmcc
