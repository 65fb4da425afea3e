#include "heuristics/annealer.hpp"

#include <cmath>

#include "heuristics/greedy_forest.hpp"
#include "model/rooted_tree.hpp"
#include "support/parallel.hpp"

namespace agmcc {
namespace {

constexpr double kDense = 0.008;  // the share of all pairs of edges from which conflicts are dense
// A search for a cycle gives up after this many steps, or in one sweep of 16 after the larger
// number.
constexpr int kShortCycle = 48, kLongCycle = 1000;
constexpr float kFarFromEntering = 4;  // in temperatures
constexpr size_t kLongRow = 32;        // terms, above which a row's weight also falls
constexpr int kMaxWeight = 1 << 16;    // in steps
constexpr int kColdWork = 100, kLeastColdWork = 1 << 21;  // work for each edge, and in all
constexpr double kAnnealingWork = 3.6e8;                  // in a second

}  // namespace

Annealer::Annealer(const Problem& problem, const Fixings& fixings, uint64_t seed,
                   const ConstraintPool* pool, int region_size)
    : problem_(problem), fixings_(fixings), pool_(pool), whole_(seed), position_(problem.m, -1) {
    if (!reduce(problem, fixings, sub_)) return;
    double pairs = 0;
    for (int e = 0; e < problem.m; ++e) pairs += problem.rivals[e].size();
    const bool dense = pairs > kDense * problem.m * problem.m;
    if (!dense) regions_ = Regions(sub_, region_size);
    const int m = sub_.m();
    for (int e = 0; e < m; ++e) {
        position_[sub_.edges[e].id] = e;
        cost_.push_back(float(problem.cost[sub_.edges[e].id]));
    }
    patience_ = kColdWork * int64_t(m) + kLeastColdWork;
    rivals_ = rivals_within(problem, sub_);
    list_incident_edges(sub_, incident_);
    for (int i = 0; i < 4096; ++i)
        noise_.push_back(float(-std::log(-std::log(whole_.random.uniform()))));
    vertices_.resize(sub_.n);
    swept_.resize(m);
    whole_.vertices = {0, sub_.n};
    update_rows();
    build_tree({});
    float mean = float(whole_.total - sub_.taken_cost) / float(sub_.n);
    // Where most tree edges cost nothing, only the other edges can give the costs a scale.
    if (!dense)
        mean =
            std::max(mean, std::accumulate(cost_.begin(), cost_.end(), 0.0f) / float(50 * m + 1));
    cooling_.start(dense, sub_.n, dense ? mean + 1 : std::max(mean, 0.1f),
                   float(problem.max_cost + 1));
    recount_rows();  // now that the penalty is known
}

void Annealer::restart_from(const std::vector<int>& edges) {
    problem_.check(edges);
    if (sub_.n == 0) return;
    build_tree(edges);
    mending_ = false;
    cooling_.restart(feasible(), !edges.empty());
}

void Annealer::follow(const Tree& tree) {
    problem_.check(tree);
    if (cooling_.dense()) return restart_from(tree);
    followed_ = tree;
}

void Annealer::build_tree(const std::vector<int>& first_edges) {
    std::vector<FreeEdge> order;
    for (int id : first_edges)
        if (position_[id] >= 0) order.push_back(sub_.edges[position_[id]]);
    GreedyForest forest(problem_, sub_, *rows_);
    forest.extend(order, true);
    if (!forest.spans()) {
        const std::vector<FreeEdge> by_cost = sorted_by_cost(problem_, sub_);
        order.insert(order.end(), by_cost.begin(), by_cost.end());
        for (bool careful : {true, false}) forest.extend(order, careful);
    }
    connected_ = forest.spans();

    const int m = sub_.m();
    clashes_.assign(m, {});
    pressure_.assign(m, 0);
    suspected_.assign(m, false);
    rest_.assign(m, 0);
    whole_.suspects.clear();
    whole_.conflicts = 0;
    whole_.total = sub_.taken_cost;
    recount_rows();
    for (const FreeEdge& edge : forest.edges) toggle(whole_, position_[edge.id], 1);

    const RootedTree tree(sub_.n, 0, incident_, [&](int e, int a) {
        return in_tree(e) ? a ^ sub_.edges[e].u ^ sub_.edges[e].v : -1;
    });
    for (int a : tree.order) {
        vertices_[a].parent = tree.parent[a];
        vertices_[a].edge = tree.edge[a];
    }
}

// Takes in the pool's new rows. Returns whether there were any.
bool Annealer::update_rows() {
    SharedConstraints rows = pool_ ? pool_->current() : problem_.limits;
    if (rows == rows_) return false;
    rows_ = std::move(rows);
    if (regions_.count() > 1) find_interior();
    if (rows_->size() == 0) return false;
    column_start_.assign(1, 0);
    columns_.clear();
    for (const FreeEdge& edge : sub_.edges) {
        for (const Constraints::Entry& entry : rows_->column(edge.id)) columns_.push_back(entry);
        column_start_.push_back(int(columns_.size()));
    }
    for (int r = int(states_.size()); r < rows_->size(); ++r) {
        const std::vector<Term>& terms = (*rows_)[r].terms;
        double sum = 0;
        for (const Term& term : terms) sum += std::abs(term.coefficient);
        states_.emplace_back().unit = sum > 0 ? float(sum / double(terms.size())) : 1;
    }
    whole_.work += 4 * (sub_.m() + rows_->nonzeros());
    return true;
}

// An edge is interior if its ends, its rivals and the edges of its rows are all in one region.
// Moves among the interior edges of different regions then share no data.
void Annealer::find_interior() {
    interior_.resize(sub_.m());
    for (int region = 0; region < regions_.count(); ++region) {
        const Range edges = regions_.edges(region);
        for (int e = edges.begin; e < edges.end; ++e)
            interior_[e] =
                regions_.vertices(region).contains(std::max(sub_.edges[e].u, sub_.edges[e].v)) &&
                std::all_of(rivals_[e].begin(), rivals_[e].end(),
                            [&](int f) { return edges.contains(f); });
    }
    std::vector<int> edges;
    for (int r = 0; r < rows_->size(); ++r) {
        edges.clear();
        for (const Term& term : (*rows_)[r].terms)
            if (position_[term.edge] >= 0) edges.push_back(position_[term.edge]);
        if (edges.empty()) continue;
        const Range own = regions_.edges(regions_.region_of(sub_.edges[edges[0]]));
        if (std::all_of(edges.begin(), edges.end(), [&](int e) { return own.contains(e); }))
            continue;
        for (int e : edges) interior_[e] = false;
    }
}

void Annealer::recount_rows() {
    Tree tree = sub_.taken;
    for (int e = 0; e < sub_.m(); ++e)
        if (in_tree(e)) tree.push_back(sub_.edges[e].id);
    const std::vector<int64_t> excess = rows_->excess(tree);
    whole_.watched.clear();
    whole_.violated_rows = 0;
    for (int r = 0; r < rows_->size(); ++r) {
        RowState& state = states_[r];
        state.excess = excess[r];
        state.penalty = (cooling_.penalty + state.weight) / state.unit;
        state.listed = excess[r] > 0 || (*rows_)[r].terms.size() > kLongRow;
        if (state.listed) whole_.watched.push_back(r);
        whole_.violated_rows += excess[r] > 0;
    }
}

Span<Constraints::Entry> Annealer::column(int e) const {
    if (columns_.empty()) return {};
    return {columns_.data() + column_start_[e], columns_.data() + column_start_[e + 1]};
}

// What the rows' penalties gain if the edge enters the tree (+1) or leaves it (-1).
float Annealer::row_change(int e, int sign) const {
    float change = 0;
    for (const auto [row, coefficient] : column(e)) {
        const RowState& state = states_[row];
        const int64_t after = std::max<int64_t>(state.excess + sign * coefficient, 0);
        change += state.penalty * float(after - std::max<int64_t>(state.excess, 0));
    }
    return change;
}

void Annealer::shift_rows(int e, int sign) {
    for (const auto [row, coefficient] : column(e)) states_[row].excess += sign * coefficient;
}

// Updates the counts for an edge that enters the tree (+1) or leaves it (-1).
void Annealer::toggle(Walk& walk, int e, int sign) {
    clashes_[e].toggle(sign);
    const int clashes = clashes_[e].rivals();
    walk.conflicts += sign * clashes;
    walk.total += sign * problem_.cost[sub_.edges[e].id];
    const Span<int> rivals = rivals_[e];
    for (int f : rivals) clashes_[f].add_rival(sign);
    walk.work += rivals.size() / 2;
    for (const auto [row, coefficient] : column(e)) {
        RowState& state = states_[row];
        walk.violated_rows -= state.excess > 0;
        state.excess += sign * coefficient;
        walk.violated_rows += state.excess > 0;
        if (state.excess > 0 && !std::exchange(state.listed, true)) walk.watched.push_back(row);
    }
    if (sign > 0 && clashes > 0 && !std::exchange(suspected_[e], true)) walk.suspects.push_back(e);
    if (weights_.empty()) return;
    const int* weight = weights_.data() + rivals_.offset(e);
    for (int f : rivals) {
        pressure_[f] += sign * *weight++;
        if (sign < 0) rest_[f] = 0;
    }
}

// Fills `walk.paths` by climbing from both ends in turn, so that the work follows the length of the
// cycle and not the depth of the tree. Returns false if they do not meet within `limit` steps.
bool Annealer::find_cycle(Walk& walk, int e, int limit) {
    const int64_t base = walk.stamp + 2;
    walk.stamp = base + limit + 4;
    Vertex* vertices = vertices_.data();
    const Range own = walk.vertices;
    int at[2] = {sub_.edges[e].u, sub_.edges[e].v};
    for (std::vector<int>& path : walk.paths) path.clear();
    for (int step = 0; step < limit; ++step) {
        const int side = step & 1, a = at[side];
        if (!own.contains(a)) {
            if (own.contains(at[1 - side])) continue;
            limit = step;  // neither path can go on
            break;
        }
        if (vertices[a].mark >= base) {  // the other path has been here, and ends here
            walk.paths[1 - side].resize((vertices[a].mark - base) / 2);
            walk.work += 8 + step;
            return true;
        }
        vertices[a].mark = base + step;
        walk.paths[side].push_back(a);
        at[side] = vertices[a].parent;
    }
    walk.work += limit;
    walk.left_region = std::any_of(at, at + 2, [&](int a) { return a >= 0 && !own.contains(a); });
    return false;
}

// Tells which of the tree's edges conflict with an edge that may enter. With dense conflicts it
// asks the problem. In a network the edge's few rivals are in the cache, and the problem's are not.
class Annealer::TreeRivals {
  public:
    TreeRivals(const Annealer& annealer, int e)
        : annealer_(annealer), e_(e), asks_(annealer.cooling_.dense()) {
        if (annealer.clashes_[e].rivals() == 0) {
            asks_ = false;
        } else if (!asks_) {
            int* next = listed_;
            for (int f : annealer.rivals_[e])
                if (annealer.in_tree(f)) *next++ = f;
        }
    }

    bool contains(int f) const {
        const std::vector<FreeEdge>& edges = annealer_.sub_.edges;
        if (asks_) return annealer_.problem_.conflict(edges[e_].id, edges[f].id);
        return f == listed_[0] || f == listed_[1];
    }

  private:
    const Annealer& annealer_;
    const int e_;
    bool asks_;
    int listed_[kMaxClashes] = {-1, -1};
};

// Adds e and drops an edge of its cycle, perhaps e itself. Taking the largest energy plus Gumbel
// noise picks each with its Boltzmann probability. Returns false if the walk's region is too small
// for the move.
bool Annealer::try_edge(Walk& walk, int e, int limit) {
    if (!find_cycle(walk, e, limit)) return !walk.left_region;
    const float temperature = cooling_.temperature, penalty = cooling_.penalty,
                step = cooling_.step;
    const auto energy = [&](int f) {
        return cost_[f] + penalty * float(clashes_[f].rivals()) + step * float(pressure_[f]);
    };
    const bool has_rows = !columns_.empty();
    const TreeRivals rivals(*this, e);
    // Dropping a rival of e also ends that conflict. Its weight is known if it is the only one.
    const float relief = penalty + (clashes_[e].rivals() == 1 ? step * float(pressure_[e]) : 0);
    const float entering = energy(e) + row_change(e, 1);
    shift_rows(e, 1);
    const float* noise = &noise_[walk.random.below(int(noise_.size()) - 256)];
    float best = entering + temperature * noise[0], highest = -HUGE_VALF;
    int dropped_at = -1, dropped_side = 0, draws = 0;
    for (int side : {0, 1})
        for (int a : walk.paths[side]) {
            const int f = vertices_[a].edge;
            float leaving = energy(f);
            if (rivals.contains(f)) leaving += relief;
            if (has_rows) leaving -= row_change(f, -1);
            highest = std::max(highest, leaving);
            leaving += temperature * noise[1 + draws++ % 255];
            if (leaving > best) {
                best = leaving;
                dropped_at = a;
                dropped_side = side;
            }
        }
    shift_rows(e, -1);
    walk.work += (has_rows ? 6 : 2) * draws;
    if (dropped_at >= 0) {
        if (&walk != &whole_ && !interior_[vertices_[dropped_at].edge]) return false;
        exchange(walk, e, dropped_side ? sub_.edges[e].v : sub_.edges[e].u, dropped_at);
    } else if (!cooling_.dense()) {
        rest_[e] =
            uint8_t(std::clamp((entering - highest) / temperature - kFarFromEntering, 0.0f, 12.0f));
    }
    return true;
}

// Adds edge e as the parent edge of its `end`, reverses the path from there up to `dropped_at`, and
// drops that vertex's parent edge.
void Annealer::exchange(Walk& walk, int e, int end, int dropped_at) {
    toggle(walk, vertices_[dropped_at].edge, -1);
    toggle(walk, e, 1);
    for (int above = end ^ sub_.edges[e].u ^ sub_.edges[e].v, a = end; above != dropped_at;) {
        const int next = std::exchange(vertices_[a].parent, above);
        std::swap(vertices_[a].edge, e);
        above = a;
        a = next;
    }
    if (&walk != &whole_) return;
    met_feasible_ |= feasible();
    if (walk.work >= next_record_) record();
}

Tree Annealer::tree() const {
    Tree edges = sub_.taken;
    for (int a = 1; a < sub_.n; ++a) edges.push_back(sub_.edges[vertices_[a].edge].id);
    return edges;
}

// Keeps the tree if it is the best so far. Copying a large one after every move would be too slow.
void Annealer::record() {
    if (!feasible() || whole_.total >= cutoff_) return;
    cutoff_ = whole_.total;
    best_ = tree();
    whole_.work += sub_.n / 4;
    next_record_ = whole_.work + (cooling_.dense() ? 0 : sub_.n);
}

// Raises the weight of each violation. A long row is a price on many edges, so its weight also
// falls while it holds, and stays near the one at which it just does.
void Annealer::update_weights() {
    const auto mended = [&](int e) {
        return !(suspected_[e] = in_tree(e) && clashes_[e].rivals() > 0);
    };
    whole_.suspects.erase(std::remove_if(whole_.suspects.begin(), whole_.suspects.end(), mended),
                          whole_.suspects.end());
    if (!cooling_.dense() && !whole_.suspects.empty()) {
        weights_.resize(rivals_.offset(sub_.m()));
        const auto raise = [&](int e, int f) {
            const Span<int> rivals = rivals_[e];
            int& weight = weights_[rivals_.offset(e) +
                                   (std::find(rivals.begin(), rivals.end(), f) - rivals.begin())];
            if (weight < kMaxWeight) {
                ++weight;
                ++pressure_[e];
            }
        };
        for (int e : whole_.suspects) {
            for (int f : rivals_[e])
                if (in_tree(f) && (e < f || !suspected_[f])) {
                    raise(e, f);
                    raise(f, e);
                }
            whole_.work += 10 + 3 * rivals_[e].size();
        }
    }
    size_t kept = 0;
    for (int r : whole_.watched) {
        RowState& state = states_[r];
        const bool long_row = (*rows_)[r].terms.size() > kLongRow;
        state.streak = state.excess > 0 ? std::min(state.streak + 1, 1000) : 0;
        if (state.excess > 0)
            state.weight = std::min(state.weight + cooling_.step * (1 + float(state.streak) / 16),
                                    cooling_.step * kMaxWeight);
        else if (long_row && !cooling_.cold())
            state.weight = 0.95f * (state.weight + cooling_.penalty) - cooling_.penalty;
        state.penalty = std::max(0.0f, cooling_.penalty + state.weight) / state.unit;
        if ((state.listed = state.excess > 0 || long_row)) whole_.watched[kept++] = r;
    }
    whole_.work += 4 * int64_t(whole_.watched.size());
    whole_.watched.resize(kept);
}

// Tries the edges near e. If e is in the tree, their cycles are likely to pass through it.
void Annealer::try_around(int e) {
    for (int a : {sub_.edges[e].u, sub_.edges[e].v})
        for (int step = 0; step < 4; ++step) {
            for (int f : incident_[a])
                if (clashes_[f].may_enter() && whole_.random.below(incident_[a].size()) < 8)
                    try_edge(whole_, f, kLongCycle);
            const FreeEdge& next =
                sub_.edges[incident_[a][whole_.random.below(incident_[a].size())]];
            a ^= next.u ^ next.v;
        }
}

// Moves only where something is violated, which costs far less than a sweep once little is.
void Annealer::focus() {
    update_weights();
    std::vector<int> edges;
    for (int e : whole_.suspects) {
        edges.push_back(e);
        for (int f : rivals_[e])
            if (in_tree(f)) edges.push_back(f);
    }
    for (int r : whole_.watched) {
        const std::vector<Term>& terms = (*rows_)[r].terms;
        const size_t first = whole_.random.below(int(terms.size()));
        for (size_t i = 0; i < terms.size() && states_[r].excess > 0; ++i, ++whole_.work) {
            const Term& term = terms[(first + i) % terms.size()];
            const int e = position_[term.edge];
            if (e < 0 || in_tree(e) != (term.coefficient > 0)) continue;
            edges.push_back(e);
            break;
        }
    }
    for (size_t i = 0; i < edges.size() && !feasible(); ++i) try_around(edges[i]);
    whole_.work += 100;
}

void Annealer::mend(double effort, const Deadline& deadline) {
    if (!mender_)
        mender_ = std::make_unique<Neighbourhoods>(problem_, fixings_, whole_.random.next(), pool_);
    if (!std::exchange(mending_, true)) mender_->mend_from(tree());
    const Tree mended = mender_->mend(effort, deadline);
    whole_.work += int64_t(effort * kAnnealingWork) + 1;
    if (mended.empty() && !mender_->stuck()) return;
    if (mended.empty()) patience_ *= 2;
    if (!mended.empty()) build_tree(mended);
    mending_ = false;
    cold_work_ = 0;
}

void Annealer::begin_sweep() {
    if (cooling_.cold() && feasible()) {
        cooling_.next_run();
        if (!followed_.empty()) restart_from(std::exchange(followed_, {}));
    }
    cooling_.next(met_feasible_);
    if (cooling_.dense())  // the shared penalty has changed
        for (RowState& state : states_)
            state.penalty = std::max(0.0f, cooling_.penalty + state.weight) / state.unit;
    update_weights();
    met_feasible_ = feasible();
    whole_.work += 20 + sub_.m();
}

// Whether this sweep should try the edge. If the edge is resting, this counts the sweep.
bool Annealer::is_due(int e) {
    if (!clashes_[e].may_enter()) return false;
    if (rest_[e] == 0) return true;
    --rest_[e];
    return false;
}

// Makes the moves of a sweep that stay within a region, with the regions in parallel. Such a move
// reverses parent edges only on its own cycle, so the moves together leave a rooted tree.
void Annealer::sweep_regions(int limit, const Deadline& deadline) {
    std::vector<Walk> walks;
    for (int region = 0; region < regions_.count(); ++region) {
        Walk& walk = walks.emplace_back(whole_.random.next());
        walk.vertices = regions_.vertices(region);
        walk.stamp = whole_.stamp;
    }
    parallel_for("annealing", regions_.count(), [&](int region) {
        if (deadline.expired()) return;
        const Range edges = regions_.edges(region);
        for (int e = edges.begin; e < edges.end; ++e)
            swept_[e] = interior_[e] && (!is_due(e) || try_edge(walks[region], e, limit));
    });
    for (const Walk& walk : walks) whole_.add(walk);
}

void Annealer::Walk::add(const Walk& other) {
    conflicts += other.conflicts;
    violated_rows += other.violated_rows;
    total += other.total;
    work += other.work;
    stamp = std::max(stamp, other.stamp);
    suspects.insert(suspects.end(), other.suspects.begin(), other.suspects.end());
    watched.insert(watched.end(), other.watched.begin(), other.watched.end());
}

// Goes on with the current sweep, until it is complete or the work has reached `end`.
void Annealer::sweep(const Deadline& deadline, double end) {
    if (next_edge_ == 0) begin_sweep();
    const int m = sub_.m(),
              limit = cooling_.dense() || whole_.random.below(16) == 0 ? kLongCycle : kShortCycle;
    if (next_edge_ == 0 && regions_.count() > 1) sweep_regions(limit, deadline);
    int64_t next_look = whole_.work + (1 << 18);
    for (int e = next_edge_; e < m; ++e) {
        if (swept_[e] || !is_due(e)) continue;
        try_edge(whole_, e, limit);
        if (whole_.work < next_look) continue;
        next_look = whole_.work + (1 << 18);
        if (double(whole_.work) >= end || deadline.expired()) {
            next_edge_ = (e + 1) % m;
            return;
        }
    }
    next_edge_ = 0;
}

Tree Annealer::run(double effort, Cost cutoff, const Deadline& deadline) {
    if (!connected_) return {};
    const double end = double(whole_.work) + effort * kAnnealingWork;
    const bool new_rows = update_rows();
    if (new_rows) recount_rows();
    cutoff_ = cutoff;
    best_.clear();
    record();
    while (sub_.m() >= sub_.n && double(whole_.work) < end && !deadline.expired()) {
        // The caller should see a tree as soon as it is complete, since more rows may follow.
        if (!best_.empty() && (new_rows || cooling_.cold())) break;
        const int64_t before = whole_.work;
        const bool cold = cooling_.cold() && !feasible();
        if (cold && cold_work_ > patience_) {
            mend(std::min(0.01, (end - double(whole_.work)) / kAnnealingWork), deadline);
        } else if (cold && focus_work_ >= 0) {
            focus();
            focus_work_ -= whole_.work - before;
        } else {
            sweep(deadline, end);
            focus_work_ = next_edge_ == 0 ? 50 * int64_t(sub_.m()) : -1;
        }
        cold_work_ = cold && !feasible() ? cold_work_ + whole_.work - before : 0;
        record();
    }
    return std::move(best_);
}

}  // namespace agmcc
