// Dicuts: the root vertex reaches every other, so at least one arc enters each set that lacks it.
#include <cmath>

#include "arcs/rows/families.hpp"
#include "support/random.hpp"

namespace agmcc::arcs {
namespace {

constexpr int kUnseen = -1;
constexpr int kHubDegree = 256;
constexpr float kLeastFlow = 1e-5f;

// The rest were tuned on networks, as docs/architecture.md says under "Tuned constants". The sets
// may grow with the rounds, since cheap rounds gain as much as thorough ones at first.
constexpr int kLargestFirstSet = 6;
constexpr int kFirstDualSet = 4, kDualSetGrowth = 3;
constexpr int kSmallFlowSet = 10, kFlowSetGrowth = 13, kLargestFlowSet = 1000;
constexpr int kRoundsPerFullFlow = 6;  // the other rounds look only for small sets
constexpr float kFlowViolation = 0.008f;
constexpr double kDualSetViolation = 0.006;
constexpr double kNearlySameSize = 2;
constexpr int64_t kDualSetWork = 15;  // for each arc

// Writes the rows of vertex sets, and finds the sets whose rows a point violates.
class Dicuts {
  public:
    explicit Dicuts(const Relaxation& lp) : lp_(lp), inside_(lp.n + 1) {}

    // One arc enters each vertex, so the dicut says the same as "the set holds fewer arcs than
    // vertices". This returns whichever form is shorter.
    ArcRow row_of(const std::vector<int>& set);
    // Sets of at most `largest` vertices that less than 1 - `violation` of the point enters.
    std::vector<ArcRow> separate(const std::vector<float>& point, float violation, int largest,
                                 uint64_t seed);

    int64_t work = 0;

  private:
    int search_from(int sink, int largest);
    float augment(int sink, int source);

    const Relaxation& lp_;
    std::vector<char> inside_, is_source_;
    const float* point_ = nullptr;
    Adjacency leaving_;
    std::vector<float> flow_;
    std::vector<int> reached_, via_, carrying_;
};

// The vertices of each set of a laminar family.
class Members {
  public:
    Members(const Laminar& sets, int n);

    int size(int set) const { return size_[set]; }
    std::vector<int> operator[](int set) const {
        return {order_.begin() + start_[set], order_.begin() + start_[set] + size_[set]};
    }

  private:
    std::vector<int> size_, start_, order_;
};

// Each set gets a range of one list, and gives its children their ranges from the end of that.
Members::Members(const Laminar& sets, int n)
    : size_(sets.parent.size()), start_(size_.size()), order_(n) {
    const int count = int(size_.size());
    for (int set = 0; set < count; ++set) {
        size_[set] += set < n;
        if (sets.parent[set] >= 0) size_[sets.parent[set]] += size_[set];
    }
    for (int set = count - 1, unused = n; set >= 0; --set) {
        int& end = sets.parent[set] < 0 ? unused : start_[sets.parent[set]];
        start_[set] = end;
        end -= size_[set];
        if (set < n) order_[--start_[set]] = set;
    }
}

ArcRow Dicuts::row_of(const std::vector<int>& set) {
    for (int v : set) inside_[v] = true;
    ArcRow within{Kind::Subtour, {}, int64_t(set.size()) - 1}, entering{Kind::Dicut, {}, -1};
    int balance = 0;
    for (int v : set)
        for (int a = lp_.first[v]; a < lp_.first[v + 1]; ++a) {
            if (inside_[lp_.tail[a]])
                within.terms.push_back({a, 1});
            else
                entering.terms.push_back({a, -1});
            if (!lp_.forced(a)) balance += inside_[lp_.tail[a]] ? 1 : -1;
        }
    std::vector<int64_t> vertices;
    for (int v : set) {
        inside_[v] = false;
        if (lp_.proving) vertices.push_back(lp_.node->vertices[v]);
    }
    work += int64_t(within.terms.size() + entering.terms.size());
    ArcRow& row = balance <= 0 ? within : entering;
    row.derivation = lp_.derive(row.kind, std::move(vertices));
    return std::move(row);
}

// Searches the residual graph backward, and returns the first source that it meets. It returns -1
// if there is none, and then `reached_` is the sink's side of a minimum cut, unless it has grown
// past `largest`.
int Dicuts::search_from(int sink, int largest) {
    for (int v : reached_) via_[v] = kUnseen;
    reached_.assign(1, sink);
    via_[sink] = 0;
    const auto reach = [&](int v, int arc) {
        if (via_[v] != kUnseen) return false;
        via_[v] = arc;
        reached_.push_back(v);
        return bool(is_source_[v]);
    };
    for (size_t i = 0; i < reached_.size() && int(reached_.size()) <= largest; ++i) {
        const int v = reached_[i];
        work += 3;
        for (int a = lp_.first[v]; a < lp_.first[v + 1]; ++a)
            if (point_[a] - flow_[a] > kLeastFlow && reach(lp_.tail[a], a)) return lp_.tail[a];
        for (int a : leaving_[v])
            if (flow_[a] > kLeastFlow && reach(lp_.head[a], a)) return lp_.head[a];
    }
    return -1;
}

float Dicuts::augment(int sink, int source) {
    const auto next = [&](int v) { return v ^ lp_.head[via_[v]] ^ lp_.tail[via_[v]]; };
    float amount = 1;
    for (int v = source; v != sink; v = next(v)) {
        const int a = via_[v];
        amount = std::min(amount, lp_.tail[a] == v ? point_[a] - flow_[a] : flow_[a]);
    }
    for (int v = source; v != sink; v = next(v)) {
        flow_[via_[v]] += lp_.tail[via_[v]] == v ? amount : -amount;
        carrying_.push_back(via_[v]);
    }
    return amount;
}

// Each vertex in turn is the sink of a maximum flow, and is a source after that (as in Hao and
// Orlin, 1994). In a random order, most sinks have a source nearby.
std::vector<ArcRow> Dicuts::separate(const std::vector<float>& point, float violation, int largest,
                                     uint64_t seed) {
    point_ = point.data();
    leaving_.build(lp_.n + 1, [&](auto add) {
        for (int a = 0; a < lp_.m(); ++a)
            if (point[a] > 0) add(lp_.tail[a], a);
    });
    flow_.assign(lp_.m(), 0);
    via_.assign(lp_.n + 1, kUnseen);
    is_source_.assign(lp_.n + 1, false);
    is_source_[lp_.n] = true;
    std::vector<ArcRow> rows;
    std::vector<int> sinks = Random(seed).permutation(lp_.n);
    // A search ends at a source, so hubs go first. Otherwise each search might scan all their arcs.
    std::stable_partition(sinks.begin(), sinks.end(), [&](int v) {
        return std::max(lp_.degree(v), leaving_[v].size()) > kHubDegree;
    });
    for (int sink : sinks) {
        for (float total = 0; total < 1 - violation;) {
            const int source = search_from(sink, largest);
            if (source < 0) {
                if (reached_.size() > 1 && int(reached_.size()) <= largest)
                    rows.push_back(row_of(reached_));
                break;
            }
            total += augment(sink, source);
        }
        for (int a : carrying_) flow_[a] = 0;
        carrying_.clear();
        is_source_[sink] = true;
    }
    return rows;
}

// The small sets of Edmonds's algorithm, with its multipliers.
Found first_sets(const Round& round) {
    const Laminar& sets = round.certifier.sets;
    const Members members(sets, round.lp.n);
    Dicuts dicuts(round.lp);
    Found found;
    for (int set = round.lp.n; set < int(sets.parent.size()); ++set) {
        if (members.size(set) > kLargestFirstSet) continue;
        found.rows.push_back(dicuts.row_of(members[set]));
        found.multipliers.push_back(double(sets.multiplier[set]) / double(round.certifier.unit));
    }
    return found;
}

// Edmonds's algorithm finds large violated sets that the search by flows gives up on. Nested ones
// differ little and have long rows, so of those with nearly the same size only one is taken.
void add_dual_sets(const Round& round, Found& found) {
    const Relaxation& lp = round.lp;
    const Laminar& sets = round.certifier.sets;
    const Members members(sets, lp.n);
    const std::vector<double> inflows = round.certifier.arborescence().inflows(lp, round.point);
    const double largest = kFirstDualSet + kDualSetGrowth * std::pow(round.number, 1.5);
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
        found.rows.push_back(dicuts.row_of(members[set]));
    }
    found.work += 2 * lp.m() + dicuts.work;
}

}  // namespace

Found separate_dicuts(const Round& round) {
    if (round.number == 0) return first_sets(round);
    int largest = kSmallFlowSet;
    if (round.number % kRoundsPerFullFlow == 0)
        largest = std::min(kLargestFlowSet, kFlowSetGrowth * round.number);
    Dicuts dicuts(round.lp);
    Found found;
    found.rows = dicuts.separate(round.point, kFlowViolation, largest, round.seed);
    found.work = dicuts.work;
    add_dual_sets(round, found);
    return found;
}

}  // namespace agmcc::arcs
