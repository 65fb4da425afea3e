#include "arcs/bounds/bounder.hpp"

#include <cmath>

#include "arcs/rows/cliques.hpp"
#include "arcs/rows/families.hpp"
#include "model/rooted_tree.hpp"
#include "support/parallel.hpp"
#include "support/processor.hpp"
#include "support/random.hpp"

namespace agmcc::arcs {
namespace {

// These were tuned on networks, as docs/architecture.md says under "Tuned constants".
constexpr double kFirstPrimalWeight = 3.5;
constexpr double kFirstCore = 5;
constexpr float kLeastFirstValue = 0.21f;        // against that of the vertex's cheapest arc
constexpr int kFirstSteps = 51, kMoreSteps = 9;  // for each round so far
constexpr float kLeastValue = 0.002f;
constexpr int kMostIdleRounds = 2;
// With loads or dead ends, the first two are these, times the cost of a typical arc.
constexpr double kTypicalPrimalWeight = 0.3, kTypicalCore = 3;

static_assert(kArcFamilies.size() <= std::tuple_size_v<RowCounts>);

}  // namespace

Node root_node(const Problem& problem, const Fixings& fixings, Tally& tally) {
    problem.check(fixings);
    const auto usable = [&](int e) { return fixings[e] != Out && !problem.unusable[e]; };
    // In the order of a breadth-first search, neighbours lie near each other in memory.
    const RootedTree reached(problem.n, problem.root_vertex, problem.incident,
                             [&](int e, int a) { return problem.far_end(e, a); });
    std::vector<int> order = reached.order;
    for (int v = 0; v < problem.n; ++v)
        if (v != problem.root_vertex && reached.parent[v] < 0) order.push_back(v);
    Node node;
    node.vertices.assign(order.begin() + 1, order.end());
    for (int v : node.vertices)
        for (int e : problem.incident[v])
            if (usable(e)) node.arcs.push_back(ArcId::into(problem, e, v));
    node.values.resize(node.arcs.size());
    for (int e = 0; e < problem.m; ++e)
        if (fixings[e] == In) node.taken.push_back(e);
    add_loads(problem, node, tally);
    return node;
}

Fixings trimmed(const Problem& problem, const Fixings& fixings) {
    const Deadline deadline(1e9);
    Totals totals;
    Tally tally;
    Node node = root_node(problem, fixings, tally);
    Shared shared{problem, deadline, {}, totals, {problem.above_all_trees()}};
    shared.trimmable = trimmable_arcs(problem, fixings);
    // If there is no tree, a search will say why.
    if (!ArcBounder(shared, tally).open(node)) return fixings;
    Fixings left(problem.m, Out);
    for (ArcId arc : node.arcs) left[arc.edge()] = fixings[arc.edge()];
    return left;
}

// An arc is used if it is the last to enter its head, or the last of a taken edge. Whatever clashes
// with a used arc or conflicts with a taken edge is gone.
bool ArcBounder::propagate(std::vector<char>& gone) const {
    std::vector<int> left(lp.n), used;
    std::vector<char> is_taken(lp.m());
    bool consistent = true;
    const auto look_at = [&](int v) {
        consistent &= left[v] > 0;
        for (int a = lp.first[v]; left[v] == 1 && a < lp.first[v + 1]; ++a)
            if (!gone[a]) used.push_back(a);
    };
    const auto use_reverse = [&](ArcId id) {
        const Place reverse = lp.place(id.reversed());
        if (reverse < 0 || gone[reverse])
            consistent = false;
        else
            used.push_back(reverse);
    };
    const auto drop = [&](int arc) {
        if (arc < 0 || std::exchange(gone[arc], true)) return;
        --left[lp.head[arc]];
        look_at(lp.head[arc]);
        if (is_taken[arc]) use_reverse(lp.id(arc));
    };
    for (int v = 0; v < lp.n; ++v) {
        left[v] = lp.first[v + 1] - lp.first[v];
        look_at(v);
    }
    for (int e : lp.node->taken)
        for (ArcId id : arcs_of(e)) {
            if (lp.place(id) < 0)
                use_reverse(id);
            else
                is_taken[lp.place(id)] = true;
        }
    for (int e : lp.node->taken)
        for (int f : lp.problem.rivals[e])
            for (ArcId id : arcs_of(f)) drop(lp.place(id));
    std::vector<char> done(lp.m());
    for (size_t i = 0; i < used.size() && consistent; ++i)
        if (!std::exchange(done[used[i]], true)) lp.each_clashing(used[i], drop);
    return consistent;
}

// Removes the arcs that have no load left, until every arc has one.
bool ArcBounder::open_with_loads(Node& node) {
    while (lp.open(node)) {
        lp.columns.propagate();
        if (std::count(node.loads.begin(), node.loads.end(), 0) == 0) return true;
        const std::vector<LoadSet> loads = node.loads;
        node.remove_arcs([&](Place a) { return loads[a] == 0; });
    }
    return false;
}

bool ArcBounder::open(Node& node) {
    while (true) {
        if (!open_with_loads(node)) return false;
        std::vector<char> gone(lp.m());
        if (!propagate(gone)) return false;
        trim(lp, shared_.trimmable, gone);
        if (std::count(gone.begin(), gone.end(), true) == 0) break;
        node.remove_arcs([&](Place a) { return gone[a]; });
    }
    const int width = lp.columns.width;
    for (size_t c = 0; c < node.load_values.size(); ++c)
        if (!(node.loads[c / width] >> c % width & 1)) node.load_values[c] = 0;
    lp.load_rows();
    // An edge whose direction is known needs no more care. Any other gets a row.
    std::vector<int> undirected;
    for (int e : node.taken) {
        const Place a = lp.place(arcs_of(e)[0]), b = lp.place(arcs_of(e)[1]);
        if (a < 0 || b < 0) continue;
        undirected.push_back(e);
        lp.add({Kind::Taken, {{a, -1}, {b, -1}}, -1, 0, true, lp.derive(Kind::Taken, {e})});
    }
    node.taken = undirected;
    work += 3 * lp.m() + lp.nonzeros() + 2 * lp.columns.nonzeros();
    return true;
}

void ArcBounder::add_pool_rows(const Constraints& pool) {
    Node& node = *lp.node;
    for (; node.pool_rows < pool.size(); ++node.pool_rows) {
        const Constraint& given = pool[node.pool_rows];
        StoredRow row{Kind::Given, {}, given.rhs, 0, !given.user_cut};
        std::vector<int64_t> numbers{given.rhs};
        for (const auto [e, coefficient] : given.terms) {
            numbers.insert(numbers.end(), {e, coefficient});
            for (ArcId id : arcs_of(e))
                if (lp.place(id) >= 0) row.terms.push_back({id, coefficient});
        }
        row.derivation = lp.derive(Kind::Given, std::move(numbers));
        node.rows.push_back({share(lp.tally, std::move(row))});
    }
    lp.load_rows();
}

void ArcBounder::cut_off_overloads() {
    if (lp.problem.loads.empty()) return;
    for (ArcRow& row : overloaded_subtrees(lp, std::vector<float>(lp.m(), 1)).rows)
        lp.add(std::move(row));
}

int ArcBounder::count_excluded(Cost cutoff) const {
    int count = 0;
    for (int a = 0; a < lp.m(); ++a) {
        LoadSet gone = lp.columns.loads(a) & ~certifier.loads_below(lp, a, cutoff);
        for (; gone; gone &= gone - 1) ++count;
    }
    return count;
}

void ArcBounder::remove_excluded(Cost cutoff) {
    std::vector<LoadSet> kept(lp.m());
    for (int a = 0; a < lp.m(); ++a) kept[a] = certifier.loads_below(lp, a, cutoff);
    if (lp.columns.has_loads()) lp.node->loads = kept;
    lp.node->remove_arcs([&](Place a) { return kept[a] == 0; });
}

// Gives a first node its point, its first rows, and the scale of its steps.
void ArcBounder::start() {
    Node& node = *lp.node;
    // The scale is what the dicuts add to the bound, for each vertex.
    double spread = 1;
    for (size_t set = lp.n; set < certifier.sets.parent.size(); ++set)
        spread += double(certifier.sets.multiplier[set]) / double(certifier.unit);
    const double scale = spread / (lp.n + 1);
    node.primal_weight = kFirstPrimalWeight * scale;
    node.core = kFirstCore * scale;
    // The first point spreads over each vertex's cheap arcs, so it meets many cliques at once.
    for (int v = 0; v < lp.n; ++v) {
        float sum = 0;
        for (int a = lp.first[v]; a < lp.first[v + 1]; ++a) {
            const float like = float(std::exp(-certifier.reduced_cost(a) / scale));
            sum += node.values[a] = like < kLeastFirstValue ? 0 : like;
        }
        for (int a = lp.first[v]; a < lp.first[v + 1]; ++a) node.values[a] /= sum;
    }
    if (lp.columns.has_loads()) {
        const double typical = 1 + certifier.value() / lp.n;
        node.primal_weight = kTypicalPrimalWeight * typical;
        node.core = kTypicalCore * typical;
        for (Place a = 0; a < lp.m(); ++a)
            node.load_values[a * lp.columns.width + lowest_bit(node.loads[a])] = node.values[a];
    }
    if (!lp.problem.dead_ends.empty()) {
        double sum = lp.m();
        for (Place a = 0; a < lp.m(); ++a) sum += double(lp.cost(a));
        node.primal_weight = kTypicalPrimalWeight * sum / lp.m();
        node.core = kTypicalCore * sum / lp.m();
    }
    add_rows(node.values, 0);
}

bool ArcBounder::optimise(int steps) {
    Node& node = *lp.node;
    if (node.primal_weight == 0) {
        if (!certifier.certify(lp)) return false;
        start();
    }
    // The first rounds change the programme so much that an accurate point would be wasted.
    steps = std::min(steps, kFirstSteps + kMoreSteps * node.rounds);
    if (steps > 0 && lp.n > 0) work += pdhg_.improve(lp, steps, shared_.deadline);
    work += 10 * lp.m() + lp.nonzeros() / 2 + lp.columns.nonzeros() * lp.columns.width / 8;
    if (!certifier.certify(lp)) return false;
    node.estimate = certifier.value();
    node.peak = std::max(node.peak, node.estimate);
    return true;
}

// The steps leave small errors in the point, which would look like violations and fractions.
std::vector<float> ArcBounder::cleaned_point() const {
    std::vector<float> point = lp.node->values;
    for (int v = 0; v < lp.n; ++v) {
        float sum = 0;
        for (int a = lp.first[v]; a < lp.first[v + 1]; ++a) {
            if (point[a] < kLeastValue) point[a] = 0;
            sum += point[a];
        }
        for (int a = lp.first[v]; a < lp.first[v + 1] && sum > 0; ++a) point[a] /= sum;
    }
    return point;
}

void ArcBounder::drop_idle_rows() {
    std::vector<char> gone(lp.rows());
    for (int r = 0; r < lp.rows(); ++r) {
        DualisedRow& row = lp.node->rows[r];
        row.idle = row.multiplier > 0 ? 0 : row.idle + 1;
        const bool is_kept = row.row->kind == Kind::Given || row.row->required;
        gone[r] = !lp.can_bind(r) || (row.idle > kMostIdleRounds && !is_kept);
    }
    lp.remove_rows(gone);
    lp.columns.drop_idle_rows(kMostIdleRounds);
}

void ArcBounder::add_rows(const std::vector<float>& point, int number) {
    const uint64_t seed = Random(uint64_t(number - 1) << 32 ^ lp.node->arcs.size()).next();
    const Cliques cliques = heavy_cliques(lp, point, number);
    if (number > 0) work += cliques.work;
    const Round round{
        lp, certifier, point, cliques, number, seed, shared_.deadline, shared_.trimmable};
    Found found[kArcFamilies.size()];
    parallel_for("families", kArcFamilies.size(), [&](int i) {
        if (shared_.options.is_on(kArcFamilies[i].parameter))
            found[i] = kArcFamilies[i].separate(round);
    });
    for (size_t i = 0; i < kArcFamilies.size(); ++i) {
        work += found[i].work;
        found[i].multipliers.resize(found[i].rows.size());
        int64_t added = 0;
        for (size_t r = 0; r < found[i].rows.size(); ++r)
            added += lp.add(std::move(found[i].rows[r]), found[i].multipliers[r]);
        for (LoadRow& row : found[i].load_rows) added += lp.columns.add(std::move(row));
        shared_.totals.arc_rows[i] += added;
    }
}

void ArcBounder::separate() {
    drop_idle_rows();
    add_rows(cleaned_point(), ++lp.node->rounds);
}

}  // namespace agmcc::arcs
