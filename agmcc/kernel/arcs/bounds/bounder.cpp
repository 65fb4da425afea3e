#include "arcs/bounds/bounder.hpp"

#include <cmath>

#include "arcs/rows/dicuts.hpp"
#include "arcs/rows/zero_half.hpp"
#include "model/rooted_tree.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace agmcc::arcs {
namespace {

// The first round.
constexpr int kLargestFirstSet = 6;  // of the dicuts that it starts with
constexpr double kFirstPrimalWeight = 3.5;
constexpr double kFirstCore = 5;
constexpr float kLeastFirstValue = 0.21f;  // against that of the vertex's cheapest arc
constexpr float kLeastFirstClique = 0.82f;

// These grow with the rounds, since cheap rounds gain as much as thorough ones at first.
constexpr int kFirstSteps = 51;
constexpr int kMoreSteps = 9;
constexpr int kFirstBall = 36;
constexpr int kBallGrowth = 3;
constexpr int kLargestBall = 170;
constexpr int kFirstDualSet = 4;
constexpr int kDualSetGrowth = 3;
constexpr int kFlowSetGrowth = 13;
constexpr int kLargestFlowSet = 1000;

// Separation.
constexpr int kRoundsWithoutZeroHalf = 5;
constexpr int kRoundsPerFullFlow = 6;  // the other rounds look only for small sets
constexpr int kSmallFlowSet = 10;
constexpr float kLeastValue = 0.002f;
constexpr float kLeastPremise = 0.36f;  // of a clique's weight
constexpr float kCliqueExcess = 0.012f;
constexpr float kFlowViolation = 0.008f;
constexpr double kDualSetViolation = 0.006;
constexpr double kNearlySameSize = 2;
constexpr int64_t kDualSetWork = 15;  // for each arc
constexpr int kMostIdleRounds = 2;

}  // namespace

Node root_node(const Problem& problem, const Fixings& fixings) {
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
    return node;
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

void ArcBounder::remove(const std::vector<char>& gone) {
    Node& node = *lp.node;
    int kept = 0;
    for (int a = 0; a < lp.m(); ++a) {
        if (gone[a]) continue;
        node.arcs[kept] = node.arcs[a];
        node.values[kept++] = node.values[a];
    }
    node.arcs.resize(kept);
    node.values.resize(kept);
}

bool ArcBounder::open(Node& node) {
    if (!lp.open(node)) return false;
    std::vector<char> gone(lp.m());
    if (!propagate(gone)) return false;
    if (std::count(gone.begin(), gone.end(), true) > 0) {
        remove(gone);
        lp.open(node);
    }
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
    work += 3 * lp.m() + lp.nonzeros();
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
        node.rows.push_back({std::make_shared<const StoredRow>(std::move(row))});
    }
    lp.load_rows();
}

int ArcBounder::count_excluded(Cost cutoff) const {
    int count = 0;
    for (int a = 0; a < lp.m(); ++a) count += certifier.excludes(a, cutoff);
    return count;
}

void ArcBounder::remove_excluded(Cost cutoff) {
    std::vector<char> gone(lp.m());
    for (int a = 0; a < lp.m(); ++a) gone[a] = certifier.excludes(a, cutoff);
    remove(gone);
}

// Edmonds's algorithm finds large violated sets that the search by flows gives up on. Nested ones
// differ little and have long rows, so of those with nearly the same size only one is taken.
void ArcBounder::add_dual_sets(const std::vector<float>& point) {
    const Laminar& sets = certifier.sets;
    const Members members(sets, lp.n);
    const std::vector<double> inflows = certifier.arborescence().inflows(lp, point);
    const double largest = kFirstDualSet + kDualSetGrowth * std::pow(lp.node->rounds, 1.5);
    std::vector<std::pair<double, int>> violated;
    for (int set = lp.n; set < int(inflows.size()); ++set)
        if (inflows[set] < 1 - kDualSetViolation && sets.multiplier[set] > 0 &&
            members.size(set) <= largest)
            violated.emplace_back((inflows[set] - 1) * std::sqrt(double(sets.multiplier[set])),
                                  set);
    std::sort(violated.begin(), violated.end());
    std::vector<char> is_near_taken(inflows.size());
    Dicuts dicuts(lp);
    for (const auto& [order, set] : violated) {
        if (dicuts.work > kDualSetWork * lp.m()) break;
        const double size = kNearlySameSize * members.size(set);
        const auto is_near = [&](int other) { return other >= 0 && members.size(other) <= size; };
        bool repeats = false;
        for (int other = set; is_near(other) && !repeats; other = sets.parent[other])
            repeats = is_near_taken[other];
        if (repeats) continue;
        for (int other = set; is_near(other); other = sets.parent[other])
            is_near_taken[other] = true;
        lp.add(dicuts.row_of(members[set]));
    }
    work += 2 * lp.m() + dicuts.work;
}

// Gives a first node its point, its first rows, and the scale of its steps.
void ArcBounder::start() {
    const Members members(certifier.sets, lp.n);
    Dicuts dicuts(lp);
    for (int set = lp.n; set < int(certifier.sets.parent.size()); ++set)
        if (members.size(set) <= kLargestFirstSet)
            lp.add(dicuts.row_of(members[set]),
                   double(certifier.sets.multiplier[set]) / double(certifier.unit));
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
    const Cliques cliques = heavy_cliques(lp, node.values, kLeastFirstClique);
    for (int i = 0; i < cliques.size(); ++i) lp.add(clique_row(lp, certifier, cliques[i]));
}

bool ArcBounder::optimise(int steps) {
    Node& node = *lp.node;
    if (node.primal_weight == 0) {
        if (!certifier.certify(lp)) return false;
        start();
    }
    // The first rounds change the programme so much that an accurate point would be wasted.
    steps = std::min(steps, kFirstSteps + kMoreSteps * node.rounds);
    if (steps > 0 && lp.n > 0) work += pdhg_.improve(lp, steps, deadline_);
    work += 10 * lp.m() + lp.nonzeros() / 2;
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
}

void ArcBounder::separate() {
    Node& node = *lp.node;
    const uint64_t seed = Random(uint64_t(node.rounds++) << 32 ^ node.arcs.size()).next();
    const std::vector<float> point = cleaned_point();
    const bool is_deep = node.rounds > kRoundsWithoutZeroHalf;
    Cliques cliques;
    Dicuts dicuts(lp);
    std::vector<ArcRow> violated_dicuts;
    // The first task adds rows, and the second reads only the graph.
    parallel_for(2, [&](int task) {
        if (task == 0) {
            cliques = heavy_cliques(lp, point, is_deep ? kLeastPremise : 1);
            drop_idle_rows();
            const int ball = std::min(kLargestBall, kFirstBall + kBallGrowth * node.rounds);
            if (is_deep)
                work += add_zero_half_cuts(lp, certifier, point, cliques, ball, seed, deadline_);
        } else {
            int largest = kSmallFlowSet;
            if (node.rounds % kRoundsPerFullFlow == 0)
                largest = std::min(kLargestFlowSet, kFlowSetGrowth * node.rounds);
            violated_dicuts = dicuts.separate(point, kFlowViolation, largest, seed);
        }
    });
    work += cliques.work + dicuts.work;
    for (int i = 0; i < cliques.size() && !deadline_.expired(); ++i)
        if (cliques.weights[i] > 1 + kCliqueExcess) lp.add(clique_row(lp, certifier, cliques[i]));
    for (ArcRow& row : violated_dicuts) lp.add(std::move(row));
    add_dual_sets(point);
}

}  // namespace agmcc::arcs
