// Checks an agmcc proof. docs/proof-format.md gives the format, and why each step is sound.
//
//     c++ -std=c++17 -O2 check_proof.cpp -o check_proof
//     ./check_proof INSTANCE.gcc PROOF [MEGABYTES] [--max-degree K] [--limits FILE]
//                                      [--sites FILE] [--capacity Q]
//
// It exits with 0 if the proof holds, 1 if it fails, and 2 if a file cannot be read.
#include <algorithm>
#include <cstdint>
#include <deque>
#include <fstream>
#include <functional>
#include <iostream>
#include <map>
#include <memory>
#include <numeric>
#include <optional>
#include <set>
#include <sstream>
#include <stdexcept>
#include <string>
#include <tuple>
#include <unordered_map>
#include <utility>
#include <vector>

namespace check {

using std::string;
using std::vector;

// A file is no instance or no proof.
struct Unreadable : std::runtime_error {
    using runtime_error::runtime_error;
};
// A step of the proof does not hold.
struct Rejected : std::runtime_error {
    using runtime_error::runtime_error;
};

void require(bool condition, const char* failure) {
    if (!condition) throw Rejected(failure);
}

// ---- Integers. Each is smaller in size than kInfinite, so that the sum of a few still fits.

using Int = __int128;
constexpr Int kInfinite = Int(1) << 120;

Int size_of(Int a) { return a < 0 ? -a : a; }

Int plus(Int a, Int b) {
    require(size_of(a + b) < kInfinite, "a number overflows");
    return a + b;
}

Int times(Int a, Int b) {
    const bool small = (size_of(a) | size_of(b)) >> 60 == 0;
    require(small || b == 0 || size_of(a) < kInfinite / size_of(b), "a number overflows");
    return a * b;
}

Int divided_up(Int amount, Int divisor) { return (amount + divisor - 1) / divisor; }

// A decimal number, as its text gives it.
struct Decimal {
    explicit Decimal(const string& text) {
        std::istringstream in(text);
        negative = (in.peek() == '-' || in.peek() == '+') && in.get() == '-';
        while (isdigit(in.peek())) digits += char(in.get());
        whole = int64_t(digits.size());
        if (in.peek() == '.')
            for (in.get(); isdigit(in.peek());) digits += char(in.get());
        short power = 0;
        if (digits.empty() || (in.peek() != EOF && !(tolower(in.get()) == 'e' && in >> power)) ||
            in.peek() != EOF)
            throw Unreadable("a cost or an amount is no decimal number");
        whole += power;
    }

    bool negative;
    string digits;
    int64_t whole;  // how many digits stand before the point
};

// An exact sum of decimal numbers of any length, whose signs are ignored.
class Amount {
  public:
    explicit Amount(const string& text) {
        const Decimal number(text);
        int64_t power = number.whole;
        for (char digit : number.digits) add(--power, digit - '0');
    }

    void operator+=(const Amount& other) {
        for (const auto& [power, digit] : other.digits_) add(power, digit);
    }
    bool operator<=(const Amount& other) const { return digits_ <= other.digits_; }

  private:
    void add(int64_t power, int carry) {
        for (; carry > 0; carry /= 10, ++power) {
            carry += digits_[power];
            digits_[power] = carry % 10;
            if (carry % 10 == 0) digits_.erase(power);
        }
    }

    // The digits that are not 0, by falling power of ten. So two amounts compare as these do.
    std::map<int64_t, int, std::greater<>> digits_;
};

// A decimal number times 10^exponent, rounded down and up. Its size stops at kInfinite.
std::pair<Int, Int> scaled(const string& text, int exponent) {
    auto [negative, digits, whole] = Decimal(text);
    whole += exponent;
    Int down = 0;
    bool rest = false;
    for (int64_t i = 0; i < std::max(whole, int64_t(digits.size())); ++i) {
        const int digit = i < int64_t(digits.size()) ? digits[i] - '0' : 0;
        if (i < whole) down = std::min(10 * down + digit, kInfinite);
        rest |= i >= whole && digit != 0;
    }
    return negative ? std::pair(-down - rest, -down) : std::pair(down, down + rest);
}

// ---- The instance, and the graphs that a proof derives from it.

// A tree has from `least` to `most` of these edges, which are ascending and distinct.
struct Limit {
    vector<int> edges;
    int64_t least, most;
};

// A vertex's part in a plan. A junction is a site with no demand and a prize of 0.
struct Site {
    bool is_source = false;
    string demand = "1";
    string supply{}, prize{};  // empty if it has none
};

// The instance as its file gives it, with the costs and the amounts as decimal text.
struct Instance {
    int n = 0;
    vector<std::pair<int, int>> edges, conflicts;
    vector<string> costs;
    vector<int> required, forbidden;
    vector<Limit> limits{};
    // These two are by vertex and by edge, or empty if there is no source. An empty text is no
    // limit.
    vector<Site> sites{};
    vector<string> capacities{};
};

// The plans of an instance with sources are the spanning trees of this one. Its last vertex, the
// helper, feeds each source. A site with a prize may hang on it too, by a *dead end*: an edge that
// costs the prize, and conflicts with all of the site's own.
Instance spanning(Instance instance) {
    if (instance.sites.empty()) return instance;
    const int helper = instance.n++, m = int(instance.edges.size());
    vector<int> dead_end(helper, -1);
    for (int v = 0; v < helper; ++v) {
        const Site& site = instance.sites[v];
        const int edge = int(instance.edges.size());
        if (site.is_source)
            instance.required.push_back(edge);
        else if (!site.prize.empty())
            dead_end[v] = edge;
        else
            continue;
        instance.edges.emplace_back(v, helper);
        instance.costs.push_back(site.is_source ? "0" : site.prize);
        instance.capacities.push_back(site.is_source ? site.supply : site.demand);
    }
    instance.sites.push_back({true, "0"});
    std::set<std::pair<int, int>> conflicts(instance.conflicts.begin(), instance.conflicts.end());
    for (int e = 0; e < m; ++e)
        for (int end : {instance.edges[e].first, instance.edges[e].second})
            if (dead_end[end] >= 0) conflicts.emplace(e, dead_end[end]);
    instance.conflicts.assign(conflicts.begin(), conflicts.end());
    return instance;
}

// It only tells a user early that they have the wrong instance. No claim rests on it.
uint64_t digest(const Instance& instance, int exponent) {
    uint64_t hash = 0;
    const auto add = [&](Int number) { hash = (hash ^ uint64_t(number)) * 0x100000001b3; };
    add(instance.n);
    for (const auto& [u, v] : instance.edges) {
        add(u);
        add(v);
    }
    for (const string& cost : instance.costs) add(scaled(cost, exponent).first);
    for (const auto& [e, f] : instance.conflicts) {
        add(e);
        add(f);
    }
    for (int e : instance.required) add(2 * e + 1);
    for (int e : instance.forbidden) add(2 * e);
    return hash;
}

enum Kind { Clique, Cycle, Star, Assumed };

// The sum of coefficient x edge is at most rhs. A star has only its first term here.
struct Row {
    Kind kind;
    Int rhs;
    vector<std::pair<int, int>> terms;
    int vertex = 0;  // of a star

    bool operator<(const Row& other) const {
        return std::tie(rhs, terms) < std::tie(other.rhs, other.terms);
    }
    Int bytes() const { return 128 + 16 * Int(terms.size()); }
};

// Tells which assumed rows are true of every tree that obeys the limits.
class LimitIndex {
  public:
    explicit LimitIndex(const vector<Limit>& limits) {
        for (const Limit& limit : limits) {
            auto& range = ranges_.try_emplace(limit.edges, limit.least, limit.most).first->second;
            range = {std::max(range.first, limit.least), std::min(range.second, limit.most)};
        }
    }

    // The row must be a multiple of the count of some limit's edges, and allow all that it allows.
    bool implies(const Row& row) const {
        std::map<int, Int> sums;
        for (const auto& [e, coefficient] : row.terms) sums[e] += coefficient;
        vector<int> edges;
        std::set<Int> coefficients;
        for (const auto& [e, sum] : sums)
            if (sum != 0) {
                edges.push_back(e);
                coefficients.insert(sum);
            }
        const auto found = ranges_.find(edges);
        if (found == ranges_.end() || coefficients.size() > 1) return false;
        const auto [least, most] = found->second;
        if (edges.empty()) return row.rhs >= 0 || least > 0;
        const Int factor = *coefficients.begin();
        return times(factor, factor > 0 ? most : least) <= row.rhs;
    }

  private:
    std::map<vector<int>, std::pair<int64_t, int64_t>> ranges_;
};

// An edge of a graph, with its level.
struct Edge {
    int u, v;
    Int level;
    vector<int> rivals;  // ascending, and each once
};

// A node that was split: its trees cost at least `bound`, and at least `base` plus the bounds of
// the graphs from `first` to before `end`.
struct Split {
    Int bound, base;
    size_t first, end;
};

// Each feasible tree of its graph lies in an open node or a split one, or costs at least `closed`.
struct Cover {
    Int closed = kInfinite;
    int64_t open = 1;
    vector<Split> splits;
};

// The instance, or a graph that SPLIT or ORIENT made, with its covers.
struct Graph {
    int n = 0;
    vector<Edge> edges;
    // In an oriented graph each edge is an arc from u to v, and these are the arcs by v.
    vector<vector<int>> entering;
    int root = 0;
    std::map<Int, vector<Row>> lists;
    std::deque<Cover> covers;
    Int bound = 0;
    bool is_part = false;  // of a DIVIDE. It has only a cover, whose nodes are the instance's.

    int m() const { return int(edges.size()); }
    // In a directed node, the arc 2e + i enters end i of edge e.
    int head(int arc) const { return arc % 2 ? edges[arc / 2].v : edges[arc / 2].u; }
    bool conflict(int e, int f) const {
        return std::binary_search(edges[e].rivals.begin(), edges[e].rivals.end(), f);
    }
};

// Union-find over vertices.
struct Components {
    explicit Components(int n) : parent(n), count(n) { std::iota(parent.begin(), parent.end(), 0); }
    int find(int a) {
        while (parent[a] != a) a = parent[a] = parent[parent[a]];
        return a;
    }
    bool join(const Edge& edge) {
        const int a = find(edge.u), b = find(edge.v);
        parent[a] = b;
        count -= a != b;
        return a != b;
    }

    vector<int> parent;
    int count;
};

enum State : int8_t { Out, In, Free };

// The sum of coefficient x arc is at most rhs. A row over loads has a `set` instead of those two:
// it is `sign` times the sum of that set's balances, times p / q, and rounded.
struct ArcRow {
    vector<std::pair<int, int>> terms;
    Int rhs = 0;
    vector<int> set{};
    int p = 1, q = 1, sign = 1;
};

// The demands by vertex and the capacities by edge, in some unit and rounded down. A tree within
// its true capacities is within these.
struct Amounts {
    vector<Int> demand, capacity;
};

using LoadSet = uint32_t;  // of coarse loads, as bits

LoadSet loads_between(Int least, Int most) {
    least = std::max<Int>(least, 0);
    most = std::min<Int>(most, 31);
    return least > most ? 0 : LoadSet((Int(2) << most) - (Int(1) << least));
}
int lowest_load(LoadSet loads) { return __builtin_ctz(loads); }
int highest_load(LoadSet loads) { return 31 - __builtin_clz(loads); }

// What LOADS has fixed for a node and its descendants.
struct Loads {
    Amounts fine, coarse;
    int highest;

    // Only an arc from the root can have more than the highest load. It counts as having the load
    // 0.
    bool is_tracked(int arc) const { return coarse.capacity[arc / 2] <= highest; }
};

// The rows that one step has added to a node's list. The node's descendants share them.
struct Batch {
    size_t first;  // the place of its first row in the list
    vector<ArcRow> rows;
    Int bytes = 0;
};

// What DIRECT adds to a node.
struct Direction {
    int root = -1;         // until the node is directed
    vector<char> removed;  // by arc
    vector<char> counted;  // by vertex: whether its entering arc counts in the node's levels
    vector<std::shared_ptr<const Batch>> list;
    const Loads* loads = nullptr;
    vector<LoadSet> possible{};  // by arc, if there are loads: the coarse loads that it may have
    bool is_trimmed = false;

    size_t rows() const { return list.empty() ? 0 : list.back()->first + list.back()->rows.size(); }
    const ArcRow& row(size_t place) const {
        const auto starts_by = [&](const auto& batch) { return batch->first <= place; };
        const Batch& batch = *std::partition_point(list.begin(), list.end(), starts_by)[-1];
        return batch.rows[place - batch.first];
    }
};

// The feasible trees that have every edge that is In and none that is Out.
struct Node {
    Graph* graph;
    Cover* cover;
    vector<State> state;
    vector<int> left;  // in an oriented graph: by vertex, the entering arcs that are not Out
    Int bound = 0;     // kInfinite if it has no tree
    Direction direction{};

    bool empty() const { return bound == kInfinite; }
    bool is_directed() const { return direction.root >= 0; }
    Int bytes() const {
        const size_t directed = 2 * direction.removed.size() + 16 * direction.list.size() +
                                4 * direction.possible.size();
        return 256 + Int(state.size() + 4 * left.size() + directed);
    }

    void fix(int edge, State value) {
        vector<int> thin;
        set(edge, value, thin);
        enter(thin);
    }

    // A vertex needs an entering arc, so it takes its last one.
    void enter(vector<int>& thin) {
        for (size_t i = 0; i < thin.size() && !empty(); ++i) {
            if (left[thin[i]] == 0) bound = kInfinite;
            for (int arc : graph->entering[thin[i]])
                if (state[arc] == Free) set(arc, In, thin);
        }
    }

    void set(int edge, State value, vector<int>& thin) {
        if (value == Out) return exclude(edge, thin);
        if (state[edge] == Out) bound = kInfinite;
        if (state[edge] != Free) return;
        state[edge] = In;
        for (int rival : graph->edges[edge].rivals) exclude(rival, thin);
    }

    // `thin` gathers the vertices that are left with at most one entering arc.
    void exclude(int edge, vector<int>& thin) {
        const State was = std::exchange(state[edge], Out);
        if (was == In) bound = kInfinite;
        if (left.empty()) return;
        const int head = graph->edges[edge].v, arcs = left[head] -= was != Out;
        if (arcs == 0) bound = kInfinite;
        if (was != Out && arcs <= 1) thin.push_back(head);
    }

    // Joins the ends of the edges that are In. No tree has a cycle, so none has an edge within a
    // component.
    Components contract() {
        Components components(graph->n);
        for (int e = 0; e < graph->m(); ++e)
            if (state[e] == In && !components.join(graph->edges[e])) bound = kInfinite;
        for (int e = 0; e < graph->m(); ++e) {
            const Edge& edge = graph->edges[e];
            if (state[e] == Free && components.find(edge.u) == components.find(edge.v)) {
                state[e] = Out;
                if (!left.empty()) --left[edge.v];
            }
        }
        return components;
    }

    // For an oriented graph: whether arcs that are not Out lead from the root to every vertex.
    bool reaches_all() const {
        vector<char> reached(graph->n);
        int count = reached[graph->root] = 1;
        for (int before = 0; before < count;) {
            before = count;
            for (int e = 0; e < graph->m(); ++e)
                if (const Edge& arc = graph->edges[e]; state[e] != Out && reached[arc.u])
                    count += !std::exchange(reached[arc.v], true);
        }
        return count == graph->n;
    }
};

// ---- The bound of a node under multipliers, and what forcing one edge adds to it.

// The minimum spanning tree of one PRICE step, and the exchanges that FIX needs.
class LagrangianBound {
  public:
    // Weights and `value` are levels times `unit`.
    LagrangianBound(Node& node, Int unit)
        : unit(unit), node_(node), edges_(node.graph->edges), components_(node.contract()) {
        for (const Edge& edge : edges_) weight_.push_back(times(edge.level, unit));
    }

    void add(const Row& row, Int multiplier) {
        value = plus(value, -times(multiplier, row.rhs));
        for (const auto& [e, coefficient] : row.terms)
            weight_[e] = plus(weight_[e], times(multiplier, coefficient));
        if (row.kind != Star) return;
        require(components_.count > 1 || node_.empty(), "a star's component is the whole graph");
        if (leaving_.empty()) leaving_ = by_component(free_edges());
        for (int e : leaving_[components_.find(row.vertex)])
            if (!node_.graph->conflict(row.terms[0].first, e))
                weight_[e] = plus(weight_[e], -multiplier);
    }

    // Kruskal's algorithm. False if there is no spanning tree.
    bool span() {
        for (size_t e = 0; e < edges_.size(); ++e)
            if (node_.state[e] == In) value = plus(value, weight_[e]);
        vector<int> order = free_edges();
        std::sort(order.begin(), order.end(),
                  [&](int e, int f) { return std::tie(weight_[e], e) < std::tie(weight_[f], f); });
        Components joined = components_;
        for (int e : order) (joined.join(edges_[e]) ? tree_ : outside_).push_back(e);
        for (int e : tree_) value = plus(value, weight_[e]);
        return joined.count == 1;
    }

    // Follows `span`. Each outside edge can replace the tree edges on the path between its ends.
    void find_swaps() {
        const vector<vector<int>> around = by_component(tree_);
        vector<int> above(around.size(), -1), depth(around.size()), queue{components_.find(0)};
        for (size_t i = 0; i < queue.size(); ++i)
            for (int e : around[queue[i]])
                if (const int a = queue[i], b = other_end(e, a); e != above[a]) {
                    above[b] = e;
                    depth[b] = depth[a] + 1;
                    queue.push_back(b);
                }
        dropping_.assign(edges_.size(), 0);
        taking_.assign(edges_.size(), 0);
        for (int t : tree_) dropping_[t] = kInfinite;
        for (int e : outside_) {
            taking_[e] = kInfinite;
            int a = components_.find(edges_[e].u), b = components_.find(edges_[e].v);
            while (a != b) {
                if (depth[a] < depth[b]) std::swap(a, b);
                const int t = above[a];
                const Int swap = plus(weight_[e], -weight_[t]);
                dropping_[t] = std::min(dropping_[t], swap);
                taking_[e] = std::min(taking_[e], swap);
                a = other_end(t, a);
            }
        }
    }

    // Follows `find_swaps`. The least that a tree adds to `value` if this free edge is in `state`.
    Int penalty(int edge, State state) const {
        if (state == Out) return dropping_[edge];
        Int sum = 0, largest = 0;
        for (int rival : edges_[edge].rivals) {
            if (dropping_[rival] == kInfinite) return kInfinite;
            sum = plus(sum, dropping_[rival]);
            largest = std::max(largest, dropping_[rival]);
        }
        return plus(sum - largest, std::max(largest, taking_[edge]));
    }

    const Int unit;
    Int value = 0;

  private:
    vector<int> free_edges() const {
        vector<int> found;
        for (int e = 0; e < node_.graph->m(); ++e)
            if (node_.state[e] == Free) found.push_back(e);
        return found;
    }
    vector<vector<int>> by_component(const vector<int>& some) {
        vector<vector<int>> lists(node_.graph->n);
        for (int e : some)
            for (int end : {edges_[e].u, edges_[e].v}) lists[components_.find(end)].push_back(e);
        return lists;
    }
    int other_end(int e, int end) {
        return end ^ components_.find(edges_[e].u) ^ components_.find(edges_[e].v);
    }

    const Node& node_;
    const vector<Edge>& edges_;
    Components components_;
    vector<Int> weight_, dropping_, taking_;
    vector<int> tree_, outside_;
    vector<vector<int>> leaving_;
};

// ---- The arcs of a directed node.

// What the steps over arcs know of the instance, whatever the node.
struct Arcs {
    vector<vector<int>> entering;  // by head
    vector<char> is_dead_end;      // by edge
    vector<char> is_trimmable;     // by arc
};

// The arcs that are left to enter each vertex, once all that the node implies is in its states.
class LiveArcs {
  public:
    LiveArcs(Node& node, const Arcs& all)
        : by_head(all.entering.size()),
          node_(node),
          graph_(*node.graph),
          all_(all),
          is_queued_(graph_.n) {
        for (int v = 0; v < graph_.n; ++v) {
            for (int arc : all.entering[v])
                if (is_live(arc)) by_head[v].push_back(arc);
            revisit(v);
        }
        for (; !queue_.empty() && !node.empty(); queue_.pop_front()) {
            const int v = queue_.front();
            is_queued_[v] = false;
            if (v == node.direction.root) continue;
            settle(v);
            if (node.direction.loads) balance(v);
            if (node.direction.is_trimmed) trim(v);
        }
        for (int e = 0; e < graph_.m(); ++e)
            if (node.state[e] == In && !is_live(2 * e) && !is_live(2 * e + 1))
                node.bound = kInfinite;
    }

    bool is_live(int arc) const {
        return !node_.direction.removed[arc] && node_.state[arc / 2] != Out;
    }
    // Calls `visit` with each term whose arc may or may not be used. Returns the right-hand side
    // that is left once the arcs that are alone at their heads are taken as 1.
    template <class Visit>
    Int reduce(const ArcRow& row, Visit visit) const {
        Int rhs = row.rhs;
        for (const auto& [arc, coefficient] : row.terms) {
            if (!is_live(arc)) continue;
            if (by_head[graph_.head(arc)].size() == 1)
                rhs = plus(rhs, -coefficient);
            else
                visit(arc, coefficient);
        }
        return rhs;
    }

    vector<vector<int>> by_head;

  private:
    void settle(int v) {
        vector<int>& arcs = by_head[v];
        const bool had_choice = arcs.size() > 1;
        const auto is_gone = [&](int arc) { return !is_live(arc); };
        arcs.erase(std::remove_if(arcs.begin(), arcs.end(), is_gone), arcs.end());
        if (arcs.empty()) node_.bound = kInfinite;
        const auto used = std::find_if(arcs.begin(), arcs.end(), [&](int arc) {
            return arcs.size() == 1 || (node_.state[arc / 2] == In && !is_live(arc ^ 1));
        });
        if (used == arcs.end()) return;
        const int arc = *used;
        if (had_choice) revisit(graph_.head(arc ^ 1));
        for (int other : std::exchange(arcs, {arc}))
            if (other != arc) remove(other);
        remove(arc ^ 1);
        if (node_.state[arc / 2] == In) return;
        for (int rival : graph_.edges[arc / 2].rivals)
            for (int other : {2 * rival, 2 * rival + 1}) remove(other);
        node_.fix(arc / 2, In);
    }

    // The load that enters a vertex is its demand and the loads that leave it.
    void balance(int v) {
        const Loads& loads = *node_.direction.loads;
        const vector<LoadSet>& possible = node_.direction.possible;
        const auto sure_load = [&](int arc) {
            return by_head[graph_.head(arc)].size() == 1 ? lowest_load(possible[arc]) : 0;
        };
        Int least = loads.coarse.demand[v], most = least, entering = -1;
        for (int arc : all_.entering[v])
            if (is_live(arc ^ 1)) {
                least += sure_load(arc ^ 1);
                most += highest_load(possible[arc ^ 1]);
            }
        for (int arc : by_head[v]) {
            if (loads.is_tracked(arc)) keep(arc, loads_between(least, most));
            if (!is_live(arc)) continue;
            entering = std::max(entering, loads.is_tracked(arc) ? highest_load(possible[arc])
                                                                : loads.coarse.capacity[arc / 2]);
        }
        for (int arc : all_.entering[v])
            if (is_live(arc ^ 1))
                keep(arc ^ 1, loads_between(0, entering - least + sure_load(arc ^ 1)));
    }

    void keep(int arc, LoadSet loads) {
        LoadSet& own = node_.direction.possible[arc];
        if ((own & ~loads) == 0) return;
        revisit(graph_.head(arc));
        revisit(graph_.head(arc ^ 1));
        if ((own &= loads) == 0) remove(arc);
    }

    // A trim tree goes on from each trimmable arc, and no tree goes on from a dead end.
    void trim(int v) {
        const auto leads_on = [&](int arc) { return is_live(arc) && !all_.is_dead_end[arc / 2]; };
        int entering = 0, leaving = 0;
        for (int arc : all_.entering[v]) {
            entering += leads_on(arc);
            leaving += is_live(arc ^ 1);
        }
        for (int arc : all_.entering[v]) {
            const bool has_way_in = entering > leads_on(arc),
                       has_way_on = leaving > is_live(arc ^ 1);
            if (!has_way_in) remove(arc ^ 1);
            if (!has_way_on && all_.is_trimmable[arc]) remove(arc);
        }
    }

    void remove(int arc) {
        if (is_live(arc))
            for (int end : {arc, arc ^ 1}) revisit(graph_.head(end));
        node_.direction.removed[arc] = true;
    }

    void revisit(int v) {
        if (!std::exchange(is_queued_[v], true)) queue_.push_back(v);
    }

    Node& node_;
    const Graph& graph_;
    const Arcs& all_;
    std::deque<int> queue_;  // the vertices at an arc that has changed
    vector<char> is_queued_;
};

// ---- The proof.

// Reads a proof's numbers, and rejects those out of range.
class Reader {
  public:
    // Gives the next bytes of the file, and none at its end.
    using Source = std::function<string()>;
    explicit Reader(Source source) : source_(std::move(source)) {}

    bool at_end() {
        if (next_ == buffer_.size()) {
            buffer_ = source_();
            next_ = 0;
        }
        return buffer_.empty();
    }
    int byte() {
        require(!at_end(), "the file is cut short");
        return uint8_t(buffer_[next_++]);
    }
    Int number() {
        Int value = 0;
        for (int shift = 0; shift < 119; shift += 7) {
            const int next = byte();
            value |= Int(next & 127) << shift;
            if (next < 128) return value;
        }
        throw Rejected("a number is too long");
    }
    int below(Int limit) {
        const Int value = number();
        require(value < limit, "a number is out of range");
        return int(value);
    }
    Int signed_below(Int limit) {
        const Int value = number(), size = (value + 1) / 2;
        require(size < limit, "a number is out of range");
        return value % 2 ? -size : size;
    }
    // Reads a count, and that many different numbers by their gaps.
    vector<int> ascending_below(Int limit) {
        vector<int> numbers;
        for (int count = below(limit + 1), last = 0; count > 0; --count) {
            last += below(limit - last);
            require(numbers.empty() || last > numbers.back(), "a set repeats a member");
            numbers.push_back(last);
        }
        return numbers;
    }

  private:
    Source source_;
    string buffer_;
    size_t next_ = 0;
};

// The sum of the terms is at most rhs. A term of `left_out` counts if its site is not connected.
struct Assumption {
    vector<std::pair<int, int>> terms, left_out;
    Int rhs;
};

// What holds for the feasible trees that obey the assumptions. Costs are times 10^exponent. It
// speaks of the user's edges and sites alone.
struct Claim {
    int exponent = 0;
    std::optional<Int> bound;  // none if there is no such tree
    std::optional<vector<int>> tree;
    Int cost = 0;  // of the tree, rounded up
    vector<Assumption> assumptions;
};

// Replays the steps of one proof, and returns its claim.
class Checker {
  public:
    Checker(const Instance& instance, Reader::Source source, Int memory)
        : instance_(spanning(instance)),
          limits_(instance.limits),
          in_(std::move(source)),
          memory_(memory) {}

    Claim run() {
        for (char expected : string("agmcc proof "))
            if (in_.at_end() || in_.byte() != expected) throw Unreadable("this is no agmcc proof");
        string where = "the header";
        try {
            version_ = in_.byte() - '0';
            if (version_ < 1 || version_ > 3 || in_.byte() != '\n')
                throw Unreadable("this proof has a later version than 3, the last one read here");
            header();
            where = "step";
            while (step()) {
            }
            where = "the claim";
            conclude();
        } catch (const Rejected& failure) {
            if (where == "step") where += " " + std::to_string(steps_) + " (" + name_ + ")";
            throw Rejected(where + ": " + failure.what());
        }
        return claim_;
    }

  private:
    void header() {
        claim_.exponent = int(in_.signed_below(1000));
        require(in_.number() == digest(instance_, claim_.exponent), "it is for another instance");
        low_ = in_.signed_below(kInfinite);
        step_ = in_.number();
        Graph& graph = graphs_.emplace_back();
        graph.n = instance_.n;
        for (const auto& [u, v] : instance_.edges) {
            const Int cost = scaled(instance_.costs[graph.m()], claim_.exponent).first;
            graph.edges.push_back({u, v, in_.number(), {}});
            require(plus(low_, times(step_, graph.edges.back().level)) <= cost,
                    "a level stands for more than its edge costs");
        }
        for (const auto& [e, f] : instance_.conflicts) {
            graph.edges[e].rivals.push_back(f);
            graph.edges[f].rivals.push_back(e);
        }
        Node node = first_node(graph);
        for (int e : instance_.required) node.fix(e, In);
        for (int e : instance_.forbidden) node.fix(e, Out);
        for (const auto& [e, f] : instance_.conflicts)
            if (e == f) node.fix(e, Out);
        store(0, std::move(node));
    }

    enum class Step {
        End,
        Load,
        Save,
        Branch,
        Close,
        Price,
        Fix,
        Drop,
        Fork,
        Split,
        Orient,
        Direct,
        Arborescence,
        Divide,
        Loads,
        Trim
    };

    bool step() {
        static const char* const names[] = {
            "END",  "LOAD",  "SAVE",   "BRANCH", "CLOSE",        "PRICE",  "FIX",   "DROP",
            "FORK", "SPLIT", "ORIENT", "DIRECT", "ARBORESCENCE", "DIVIDE", "LOADS", "TRIM"};
        static const Step last_by_version[] = {Step::Orient, Step::Divide, Step::Trim};
        ++steps_;
        name_ = "unknown";
        const Step code = Step(in_.below(1 + int(last_by_version[version_ - 1])));
        name_ = names[int(code)];
        const bool between = code == Step::End || code == Step::Load || code == Step::Fork;
        require(between != node_.has_value(), between ? "a node is in hand" : "no node is in hand");
        const bool is_over_arcs = code >= Step::Arborescence;
        const bool takes_any_node =
            code == Step::Save || code == Step::Branch || code == Step::Close;
        if (!between && !takes_any_node)
            require(node_->is_directed() == is_over_arcs,
                    is_over_arcs ? "the node is not directed" : "the node is directed");
        if (code != Step::Fix) priced_.reset();
        switch (code) {
            case Step::End:
                break;
            case Step::Load:
                node_ = fetch(in_.number());
                break;
            case Step::Save:
                store(in_.number(), std::move(*node_));
                node_.reset();
                break;
            case Step::Branch:
                branch();
                break;
            case Step::Close:
                close();
                break;
            case Step::Price:
                price();
                break;
            case Step::Fix:
                fix();
                break;
            case Step::Drop:
                drop();
                break;
            case Step::Fork:
                fork();
                break;
            case Step::Split:
                split();
                break;
            case Step::Orient:
                orient();
                break;
            case Step::Direct:
                direct();
                break;
            case Step::Arborescence:
                arborescence();
                break;
            case Step::Divide:
                divide();
                break;
            case Step::Loads:
                add_loads();
                break;
            case Step::Trim:
                trim();
                break;
        }
        return code != Step::End;
    }

    void branch() {
        const int literal = in_.below(2 * Int(graph().m()));
        Node other = *node_;
        node_->fix(literal / 2, State(literal % 2));
        other.fix(literal / 2, State(1 - literal % 2));
        ++node_->cover->open;
        store(in_.number(), std::move(other));
    }

    void close() {
        const Int bound = read_bound();
        require(node_->bound >= bound, "the node's bound falls short");
        node_->cover->closed = std::min(node_->cover->closed, bound);
        --node_->cover->open;
        node_.reset();
    }

    void price() {
        const auto [place, fresh] = graph().lists.try_emplace(in_.number());
        vector<Row>& list = place->second;
        charge(128 * fresh);
        for (const size_t kept = in_.below(list.size() + 1); list.size() > kept; list.pop_back())
            charge(-list.back().bytes());
        for (Int count = in_.number(); count > 0; --count) charge(list.emplace_back(row()).bytes());

        const int exponent = int(in_.signed_below(64));
        LagrangianBound& priced = priced_.emplace(*node_, Int(1) << std::max(0, -exponent));
        size_t index = 0;
        for (Int count = in_.number(); count > 0; --count) {
            index += in_.below(list.size() - index);
            priced.add(list[index], times(in_.number(), Int(1) << std::max(0, exponent)));
        }
        if (!priced.span() || (!node_->left.empty() && !node_->reaches_all()))
            node_->bound = kInfinite;
        else if (priced.value > 0)
            node_->bound = std::max(node_->bound, (priced.value - 1) / priced.unit + 1);
    }

    Row row() {
        const int m = graph().m(), head = in_.below(4 * Int(m) + 4), size = head / 4;
        Row row{Kind(head % 4), 0, {}};
        for (int i = 0; i < size; ++i) row.terms.push_back({in_.below(m), 1});
        const auto rivals = [&](int i, int j) {
            return graph().conflict(row.terms[i].first, row.terms[j].first);
        };
        if (row.kind == Clique) {
            for (int i = 0; i < size; ++i)
                for (int j = 0; j < i; ++j) require(rivals(i, j), "a clique lacks a conflict");
            row.rhs = 1;
        } else if (row.kind == Cycle) {
            for (int i = 0; i < size; ++i)
                require(rivals(i, (i + 1) % size), "a cycle lacks a conflict");
            row.rhs = size / 2;
        } else if (row.kind == Star) {
            require(size == 1, "a star has one edge");
            row.vertex = read_vertex();
        } else {
            require(&graph() == &graphs_[0], "an assumption is not about the instance itself");
            for (auto& term : row.terms) term.second = int(in_.signed_below(1 << 30));
            row.rhs = in_.signed_below(kInfinite);
            assume(row);
        }
        return row;
    }

    void assume(const Row& row) {
        if (!limits_.implies(row) && assumed_.insert(row).second) charge(row.bytes());
    }

    void fix() {
        require(priced_.has_value(), "it does not follow a PRICE");
        const Int cutoff = in_.number();
        const Int room = plus(times(cutoff - 1, priced_->unit), -priced_->value);
        if (!node_->empty()) priced_->find_swaps();
        vector<int> literals(in_.below(2 * Int(graph().m()) + 1));
        int last = 0;
        for (int& literal : literals) {
            literal = last += in_.below(2 * Int(graph().m()) - last);
            const int edge = literal / 2;
            if (node_->empty() || node_->state[edge] == literal % 2) continue;
            require(
                node_->state[edge] == Free && priced_->penalty(edge, State(1 - literal % 2)) > room,
                "an edge is fixed against a tree that may beat the cutoff");
        }
        priced_.reset();
        for (int literal : literals) node_->fix(literal / 2, State(literal % 2));
        node_->cover->closed = std::min(node_->cover->closed, cutoff);
    }

    void drop() {
        const int edge = in_.below(graph().m());
        trial_ = *node_;
        trial_.fix(edge, In);
        require(trial_.empty(), "taking the edge leads to no contradiction");
        node_->fix(edge, Out);
    }

    void fork() {
        const Int id = in_.number();
        Node node = fetch(id);
        require(node.cover->open == 1 && node.cover->splits.empty(), "the node is not alone");
        require(!node.is_directed(), "the node is directed");
        store(id, node);
        charge(128);
        node.cover = &node.graph->covers.emplace_back(*node.cover);
        store(in_.number(), std::move(node));
    }

    void split() {
        node_->contract();
        const int count = in_.below(graph().m() + 1);
        vector<int> part(graph().m(), -1);
        for (int e = 0; e < graph().m(); ++e)
            if (node_->state[e] == Free) part[e] = in_.below(count);
        for (int i = 0; i < count; ++i) {
            Components others(graph().n);
            vector<int> own;
            for (int e = 0; e < graph().m(); ++e) {
                if (part[e] == i) own.push_back(e);
                if (part[e] != i && node_->state[e] != Out) others.join(graph().edges[e]);
            }
            store(in_.number(), first_node(derive(others, own, 1)));
        }
        hand_over(count, level_of_taken_edges());
    }

    void orient() {
        require(node_->left.empty(), "the graph is oriented already");
        Components components = node_->contract();
        vector<int> own;
        for (int e = 0; e < graph().m(); ++e)
            if (node_->state[e] == Free) own.push_back(e);
        Graph& arcs = derive(components, own, 2);
        arcs.root = number_[components.find(read_vertex())];
        arcs.entering.resize(arcs.n);
        for (int arc = 0; arc < arcs.m(); ++arc) {
            if (arc % 2 == 0) std::swap(arcs.edges[arc].u, arcs.edges[arc].v);
            arcs.entering[arcs.edges[arc].v].push_back(arc);
        }
        for (int arc = 0; arc < arcs.m(); ++arc) {
            Edge& edge = arcs.edges[arc];
            charge(8 * Int(arcs.entering[edge.v].size()));
            edge.rivals.push_back(arc ^ 1);
            for (int other : arcs.entering[edge.v])
                if (other != arc) edge.rivals.push_back(other);
        }
        Node node = first_node(arcs);
        vector<int> thin;
        for (int a = 0; a < arcs.n; ++a) {
            // The root needs no entering arc, so its count starts too high ever to fall to 1.
            node.left.push_back(int(arcs.entering[a].size()) + 2 * (a == arcs.root));
            if (node.left[a] <= 1) thin.push_back(a);
        }
        for (int arc : arcs.entering[arcs.root]) node.set(arc, Out, thin);
        node.enter(thin);
        store(in_.number(), std::move(node));
        hand_over(1, level_of_taken_edges());
    }

    void direct() {
        require(&graph() == &graphs_[0], "the graph is not the instance");
        const int root = in_.below(graph().n), arcs = 2 * graph().m();
        node_->direction = {root, vector<char>(arcs), vector<char>(graph().n, true), {}};
        node_->direction.counted[root] = false;
        for (int arc = 0; arc < arcs; ++arc)
            node_->direction.removed[arc] =
                graph().head(arc) == root || graph().head(arc) == graph().head(arc ^ 1);
        if (!arcs_.entering.empty()) return;
        arcs_.entering.resize(graph().n);
        for (int arc = 0; arc < arcs; ++arc) arcs_.entering[graph().head(arc)].push_back(arc);
        for (const Edge& edge : graph().edges)
            arcs_.is_dead_end.push_back(edge.v == helper() && !instance_.sites[edge.u].is_source);
        sum_.resize(arcs);
        weight_.resize(arcs);
        is_inside_.resize(graph().n);
    }

    // The helper vertex, or -1 if the instance has no sources.
    int helper() const { return instance_.sites.empty() ? -1 : instance_.n - 1; }
    void require_sources() const {
        require(node_->direction.root == helper(), "the node is not directed from the sources");
    }

    void add_loads() {
        require_sources();
        Direction& direction = node_->direction;
        require(!direction.loads, "the node has loads already");
        const int exponent = int(in_.signed_below(1000));
        const Int divisor = read_divisor();
        Loads& loads = loads_.emplace_back(Loads{{}, {}, in_.below(32)});
        charge(64 * Int(graph().n + graph().m()));
        Int total = 0;
        for (const Site& site : instance_.sites)
            total =
                plus(total, loads.fine.demand.emplace_back(scaled(site.demand, exponent).first));
        for (const string& most : instance_.capacities)
            loads.fine.capacity.push_back(
                most.empty() ? total : std::min(total, scaled(most, exponent).first));
        for (Int demand : loads.fine.demand) loads.coarse.demand.push_back(demand / divisor);
        for (Int most : loads.fine.capacity) loads.coarse.capacity.push_back(most / divisor);
        direction.loads = &loads;
        for (int arc = 0; arc < 2 * graph().m(); ++arc) {
            require(loads.is_tracked(arc) || graph().edges[arc / 2].v == helper(),
                    "an edge can carry more than the highest load");
            const LoadSet possible = loads_between(loads.coarse.demand[graph().head(arc)],
                                                   loads.coarse.capacity[arc / 2]);
            direction.possible.push_back(loads.is_tracked(arc) ? possible : 1);
            direction.removed[arc] |= direction.possible[arc] == 0;
        }
        const size_t columns = direction.possible.size() * (loads.highest + 1);
        if (columns <= column_weight_.size()) return;
        charge(16 * Int(columns - column_weight_.size()));
        column_weight_.resize(columns);
    }

    // A tree that ends with a trimmable arc can take the dead end of that arc's head in its place.
    // That breaks no rule and raises no load or level, so some tree of the least level is trim.
    void trim() {
        require_sources();
        node_->direction.is_trimmed = true;
        if (!arcs_.is_trimmable.empty()) return;
        vector<char> is_kept(graph().m());
        for (int e : instance_.required) is_kept[e] = true;
        for (const Limit& limit : instance_.limits)
            for (int e : limit.edges) is_kept[e] |= limit.least > 0;
        vector<Int> prize(graph().n, kInfinite);
        for (int e = 0; e < graph().m(); ++e)
            if (arcs_.is_dead_end[e]) {
                prize[graph().edges[e].u] = graph().edges[e].level;
                is_kept[e] = true;
            }
        for (int arc = 0; arc < 2 * graph().m(); ++arc)
            arcs_.is_trimmable.push_back(!is_kept[arc / 2] &&
                                         graph().edges[arc / 2].level >= prize[graph().head(arc)]);
    }

    void arborescence() {
        Direction& direction = node_->direction;
        const LiveArcs arcs(*node_, arcs_);
        append_rows(arcs);
        const Int unit = Int(1) << in_.below(64);
        for (int v = 0; v < graph().n; ++v)
            for (int arc : arcs.by_head[v]) {
                weight_[arc] = direction.counted[v] ? times(graph().edges[arc / 2].level, unit) : 0;
                each_column(arc, [](int, Int& weight) { weight = 0; });
            }
        Int value = 0;
        size_t place = 0;
        for (Int count = in_.number(); count > 0; --count) {
            place += in_.below(direction.rows() - place);
            const Int multiplier = in_.number();
            const ArcRow& row = direction.row(place);
            const auto add = [&](int arc, int coefficient) {
                weight_[arc] = plus(weight_[arc], times(multiplier, coefficient));
            };
            const Int rhs =
                row.set.empty() ? arcs.reduce(row, add) : price_loads(arcs, row, multiplier);
            value = plus(value, -times(multiplier, rhs));
        }
        value = plus(value, price_dicuts(arcs));
        const Int cutoff = read_bound();
        if (node_->empty()) return;

        // A tree has one arc into each vertex, and so weighs at least the lightest of each.
        for (const vector<int>& entering : arcs.by_head) {
            if (direction.loads)
                for (int arc : entering) add_lightest_column(arc);
            Int least = kInfinite;
            for (int arc : entering) least = std::min(least, weight_[arc]);
            for (int arc : entering) weight_[arc] -= least;
            if (!entering.empty()) value = plus(value, least);
        }
        if (value > 0) node_->bound = std::max(node_->bound, (value - 1) / unit + 1);
        if (cutoff == kInfinite) return;
        const Int room = plus(times(cutoff - 1, unit), -value);
        for (const vector<int>& entering : arcs.by_head)
            for (int arc : entering) {
                direction.removed[arc] = weight_[arc] > room;
                each_column(arc, [&](int load, Int& weight) {
                    if (weight_[arc] + weight > room) direction.possible[arc] ^= LoadSet(1) << load;
                });
            }
        node_->cover->closed = std::min(node_->cover->closed, cutoff);
    }

    // Calls `visit` with each possible load of an arc, and what that load adds to its weight.
    template <class Visit>
    void each_column(int arc, Visit visit) {
        const Direction& direction = node_->direction;
        if (!direction.loads) return;
        Int* weights = &column_weight_[size_t(arc) * (direction.loads->highest + 1)];
        for (LoadSet left = direction.possible[arc]; left; left &= left - 1)
            visit(lowest_load(left), weights[lowest_load(left)]);
    }

    void add_lightest_column(int arc) {
        Int least = kInfinite;
        each_column(arc, [&](int, Int& weight) { least = std::min(least, weight); });
        each_column(arc, [&](int, Int& weight) { weight -= least; });
        weight_[arc] = plus(weight_[arc], least);
    }

    // Adds a row over loads to the columns' weights, and returns its right-hand side. What leaves
    // the set is its demand less than what enters it. Both sides are whole once they are rounded.
    Int price_loads(const LiveArcs& arcs, const ArcRow& row, Int multiplier) {
        const Loads& loads = *node_->direction.loads;
        const auto rounded_up = [&](Int amount) { return divided_up(times(amount, row.p), row.q); };
        Int entering[32], leaving[32], demand = 0, untracked = 0;
        for (int load = 0; load <= loads.highest; ++load) {
            entering[load] = times(multiplier, -row.sign * ((load * row.p + row.q - 1) / row.q));
            leaving[load] = times(multiplier, row.sign * (load * row.p / row.q));
        }
        const auto add = [&](int arc, const Int* by_load) {
            each_column(arc, [&](int load, Int& weight) { weight = plus(weight, by_load[load]); });
        };
        for (int v : row.set) is_inside_[v] = true;
        for (int v : row.set) {
            demand += loads.coarse.demand[v];
            for (int arc : arcs_.entering[v]) {
                if (is_inside_[graph().head(arc ^ 1)]) continue;
                if (arcs.is_live(arc ^ 1)) add(arc ^ 1, leaving);
                if (!arcs.is_live(arc)) continue;
                if (loads.is_tracked(arc))
                    add(arc, entering);
                else
                    untracked = plus(untracked, rounded_up(loads.coarse.capacity[arc / 2]));
            }
        }
        for (int v : row.set) is_inside_[v] = false;
        // An untracked load is taken to be the most that it can be, which holds in one direction.
        require(row.sign > 0 || untracked == 0 || node_->empty(), "a balance lacks a load");
        return row.sign * (untracked - rounded_up(demand));
    }

    // Reads a laminar family of vertex sets, and takes each one's multiplier off the arcs that
    // enter it. Returns the sum of the multipliers. The number `count` stands for no set.
    Int price_dicuts(const LiveArcs& arcs) {
        const int count = in_.below(2 * Int(graph().n));
        vector<int> parent(count), smallest(graph().n, count);
        vector<char> has_vertex(count + 1);
        vector<Int> multipliers;
        Int sum = 0;
        for (int set = 0; set < count; ++set) {
            sum = plus(sum, multipliers.emplace_back(in_.number()));
            const int gap = in_.below(count - set);
            parent[set] = gap ? set + gap : count;
            for (int v : read_vertices()) {
                require(std::exchange(smallest[v], set) == count, "a vertex is listed twice");
                has_vertex[set] = true;
            }
            require(has_vertex[set], "a dicut's set is empty");
            has_vertex[parent[set]] = true;
        }
        for (int v = 0; v < graph().n; ++v)
            for (int arc : arcs.by_head[v]) {
                Int entered = 0;
                for (int own = smallest[v], other = smallest[graph().head(arc ^ 1)]; own != other;)
                    if (own < other)
                        entered += multipliers[std::exchange(own, parent[own])];
                    else
                        other = parent[other];
                weight_[arc] = plus(weight_[arc], -entered);
            }
        return sum;
    }

    vector<int> read_vertices() {
        const vector<int> set = in_.ascending_below(graph().n);
        require(!has(set, node_->direction.root), "a set of vertices has the root");
        return set;
    }

    void append_rows(const LiveArcs& arcs) {
        Int count = in_.number();
        if (count == 0) return;
        const auto release = [this](Batch* batch) {
            memory_ += batch->bytes;
            delete batch;
        };
        const std::shared_ptr<Batch> batch(new Batch{node_->direction.rows(), {}}, release);
        for (node_->direction.list.push_back(batch); count > 0; --count) {
            ArcRow row = arc_row(arcs);
            vector<std::pair<int, int>> terms;
            row.rhs = arcs.reduce(
                row, [&](int arc, int coefficient) { terms.emplace_back(arc, coefficient); });
            row.terms = {terms.begin(), terms.end()};
            row.terms.shrink_to_fit();
            const Int bytes = 128 + 8 * Int(row.terms.size() + row.set.size());
            batch->bytes += bytes;
            charge(bytes);
            batch->rows.push_back(std::move(row));
        }
    }

    enum class ArcKind {
        Dicut,
        Subtour,
        Clique,
        Taken,
        Assumed,
        Derived,
        Capacity,
        Steiner,
        Onward,
        RoundedSum,
        Balance
    };

    ArcRow arc_row(const LiveArcs& arcs) {
        const ArcKind last = version_ < 3 ? ArcKind::Derived : ArcKind::Balance;
        switch (const ArcKind kind = ArcKind(in_.below(1 + int(last)))) {
            case ArcKind::Dicut:
                return entering_row(arcs, read_set(), 1, [](int) { return 1; });
            case ArcKind::Subtour:
                return subtour_row(arcs);
            case ArcKind::Clique:
                return clique_of_arcs();
            case ArcKind::Taken:
                return row_of_taken_edges();
            case ArcKind::Assumed:
                return assumed_over_arcs();
            case ArcKind::Derived:
                return derived_row(arcs);
            case ArcKind::Capacity:
                return capacity_row(arcs);
            case ArcKind::Steiner:
                return steiner_row(arcs);
            case ArcKind::Onward:
                return onward_row();
            default:
                return row_over_loads(kind == ArcKind::Balance);
        }
    }

    vector<int> read_set() {
        vector<int> set = read_vertices();
        require(!set.empty(), "a row's set is empty");
        return set;
    }
    static bool has(const vector<int>& set, int v) {
        return std::binary_search(set.begin(), set.end(), v);
    }

    // The arcs that enter the set count for at least `needed` together.
    template <class Counts>
    ArcRow entering_row(const LiveArcs& arcs, const vector<int>& set, int needed, Counts counts) {
        ArcRow row{{}, -needed};
        for (int v : set)
            for (int arc : arcs.by_head[v])
                if (!has(set, graph().head(arc ^ 1)) && counts(arc) > 0)
                    row.terms.emplace_back(arc, -counts(arc));
        return row;
    }

    // Some arc enters the set, so fewer arcs than vertices lie inside it.
    ArcRow subtour_row(const LiveArcs& arcs) {
        const vector<int> set = read_set();
        ArcRow row{{}, Int(set.size()) - 1};
        for (int v : set)
            for (int arc : arcs.by_head[v])
                if (has(set, graph().head(arc ^ 1))) row.terms.emplace_back(arc, 1);
        return row;
    }

    // The arcs that enter a set carry all of its demand. To need less than that is valid too.
    ArcRow capacity_row(const LiveArcs& arcs) {
        require(node_->direction.loads, "the node has no loads");
        const Amounts& amounts = node_->direction.loads->fine;
        const Int divisor = read_divisor();
        const vector<int> set = read_set();
        Int demand = 0;
        for (int v : set) demand += amounts.demand[v];
        const Int needed = std::min<Int>(divided_up(demand, divisor), 1 << 20);
        return entering_row(arcs, set, int(needed), [&](int arc) {
            return int(std::min(divided_up(amounts.capacity[arc / 2], divisor), needed));
        });
    }

    // The path to the sink enters the set, and no other vertex's dead end is on it.
    ArcRow steiner_row(const LiveArcs& arcs) {
        require_sources();
        const int sink = in_.below(graph().n);
        const vector<int> set = read_set();
        require(has(set, sink), "a dicut's set lacks its sink");
        return entering_row(arcs, set, 1, [&](int arc) {
            return int(!arcs_.is_dead_end[arc / 2] || graph().head(arc) == sink);
        });
    }

    // A trim tree that has one of these arcs goes on from their head, by another edge.
    ArcRow onward_row() {
        require(node_->direction.is_trimmed, "the node is not trimmed");
        const vector<int> entering = in_.ascending_below(2 * Int(graph().m()));
        require(!entering.empty(), "a row's set is empty");
        const int v = graph().head(entering[0]);
        ArcRow row;
        for (int arc : entering) {
            require(graph().head(arc) == v, "the arcs do not enter one vertex");
            require(arcs_.is_trimmable[arc], "an arc is not trimmable");
            row.terms.emplace_back(arc, 1);
        }
        for (int arc : arcs_.entering[v])
            if (entering.size() > 1 || arc != entering[0]) row.terms.emplace_back(arc ^ 1, -1);
        return row;
    }

    // Only a sum that is not rounded is an equation, and so holds with the other sign too.
    ArcRow row_over_loads(bool is_reversed) {
        require(node_->direction.loads, "the node has no loads");
        ArcRow row;
        if (is_reversed) {
            row.sign = -1;
        } else {
            row.p = in_.below(64);
            row.q = in_.below(64);
            require(row.q > 0, "a divisor is 0");
        }
        row.set = read_set();
        return row;
    }

    ArcRow clique_of_arcs() {
        ArcRow row{{}, 1};
        for (int a : in_.ascending_below(2 * Int(graph().m()))) {
            for (const auto& [b, coefficient] : row.terms)
                require(graph().head(a) == graph().head(b) || a / 2 == b / 2 ||
                            graph().conflict(a / 2, b / 2),
                        "two arcs of a clique do not clash");
            row.terms.emplace_back(a, 1);
        }
        return row;
    }

    ArcRow row_of_taken_edges() {
        ArcRow row;
        for (int e : in_.ascending_below(graph().m())) {
            require(node_->state[e] == In || node_->empty(), "an edge is not taken");
            row.terms.insert(row.terms.end(), {{2 * e, -1}, {2 * e + 1, -1}});
            --row.rhs;
        }
        return row;
    }

    ArcRow assumed_over_arcs() {
        Row given{Assumed, 0, {}};
        ArcRow row;
        for (int count = in_.below(graph().m() + 1); count > 0; --count) {
            const int e = in_.below(graph().m()), coefficient = int(in_.signed_below(1 << 30));
            given.terms.emplace_back(e, coefficient);
            row.terms.insert(row.terms.end(), {{2 * e, coefficient}, {2 * e + 1, coefficient}});
        }
        row.rhs = given.rhs = in_.signed_below(kInfinite);
        assume(given);
        return row;
    }

    // No arc's value is negative, so rounding the coefficients down keeps the row true. The left
    // side is then whole, so the right side may be rounded down too.
    ArcRow derived_row(const LiveArcs& arcs) {
        vector<int> touched;
        Int rhs = 0;
        const auto add = [&](const ArcRow& premise, Int weight) {
            const Int own = arcs.reduce(premise, [&](int arc, int coefficient) {
                if (sum_[arc] == 0) touched.push_back(arc);
                sum_[arc] = plus(sum_[arc], times(weight, coefficient));
            });
            rhs = plus(rhs, times(weight, own));
        };
        for (int arc : in_.ascending_below(2 * Int(graph().m()))) add({{{arc, 1}}, 1}, 1);
        const size_t rows = node_->direction.rows();
        size_t place = rows;
        for (int count = in_.below(rows + 1); count > 0; --count) {
            const Int gap = in_.number();
            require(gap <= Int(place) && place - size_t(gap) < rows, "a premise is no earlier row");
            place -= size_t(gap);
            require(node_->direction.row(place).set.empty(), "a premise is a row over loads");
            add(node_->direction.row(place), in_.number());
        }
        const Int divisor = read_divisor();
        const auto divided = [&](Int a) { return a / divisor - (a % divisor < 0); };
        ArcRow row{{}, divided(rhs)};
        for (int arc : touched) {
            const Int coefficient = divided(std::exchange(sum_[arc], 0));
            require(size_of(coefficient) < 1 << 30, "a number overflows");
            if (coefficient != 0) row.terms.emplace_back(arc, int(coefficient));
        }
        return row;
    }

    // Each part counts the arcs into its own vertices, and no vertex is in two.
    void divide() {
        require(node_->bound != kInfinite, "the node is empty");
        const int count = in_.below(graph().n + 1);
        vector<char> unshared = node_->direction.counted;
        for (int i = 0; i < count; ++i) {
            Node part = *node_;
            part.bound = 0;
            part.direction.counted.assign(graph().n, false);
            for (int v : read_vertices()) {
                require(std::exchange(unshared[v], false),
                        "a part takes a vertex that is not free");
                part.direction.counted[v] = true;
            }
            charge(1024);
            graphs_.emplace_back().is_part = true;
            part.cover = &graphs_.back().covers.emplace_back();
            store(in_.number(), std::move(part));
        }
        hand_over(count, 0);
    }

    // A new graph on these components, with `copies` of each of these edges.
    Graph& derive(Components& components, const vector<int>& own, int copies) {
        Graph& made = graphs_.emplace_back();
        number_.assign(graph().n, -1);
        for (int a = 0; a < graph().n; ++a)
            if (components.find(a) == a) number_[a] = made.n++;
        vector<int> position(graph().m(), -1);
        for (size_t i = 0; i < own.size(); ++i) position[own[i]] = int(i) * copies;
        charge(1024 + 64 * Int(made.n));
        for (int e : own) {
            const Edge& old = graph().edges[e];
            Edge edge{
                number_[components.find(old.u)], number_[components.find(old.v)], old.level, {}};
            for (int f : old.rivals)
                for (int i = 0; i < copies && position[f] >= 0; ++i)
                    edge.rivals.push_back(position[f] + i);
            charge(copies * (128 + 8 * Int(edge.rivals.size())));
            made.edges.insert(made.edges.end(), copies, edge);
        }
        return made;
    }

    Int level_of_taken_edges() {
        require(!node_->empty(), "the node is empty");
        Int level = 0;
        for (int e = 0; e < graph().m(); ++e)
            if (node_->state[e] == In) level = plus(level, graph().edges[e].level);
        return level;
    }

    // The newest graphs answer for the node in hand.
    void hand_over(size_t count, Int base) {
        charge(128);
        node_->cover->splits.push_back(
            {node_->bound, base, graphs_.size() - count, graphs_.size()});
        --node_->cover->open;
        node_.reset();
    }

    // A graph's bound rests only on those of later graphs.
    Int proved_bound() {
        for (auto& [id, node] : stored_)
            node.cover->closed = std::min(node.cover->closed, node.bound);
        for (auto graph = graphs_.rbegin(); graph != graphs_.rend(); ++graph) {
            for (Cover& cover : graph->covers) {
                for (Split split : cover.splits) {
                    for (size_t i = split.first; i < split.end; ++i)
                        split.base = std::min(kInfinite, split.base + graphs_[i].bound);
                    cover.closed = std::min(cover.closed, std::max(split.bound, split.base));
                }
                graph->bound = std::max(graph->bound, cover.closed);
            }
            Int dearest = 0;
            for (const Edge& edge : graph->edges) dearest = std::max(dearest, edge.level);
            if (!graph->is_part && graph->bound > times(dearest, graph->n - 1))
                graph->bound = kInfinite;
        }
        return graphs_[0].bound;
    }

    void conclude() {
        const Int level = read_bound();
        require(proved_bound() >= level, "the steps do not prove its bound");
        if (level < kInfinite)
            claim_.bound = plus(times(low_, instance_.n - 1), times(step_, level));
        if (!arcs_.is_trimmable.empty())
            for (const Row& row : assumed_)
                for (const auto& [e, coefficient] : row.terms)
                    require(arcs_.is_dead_end[e] ? coefficient <= 0 : coefficient >= 0,
                            "trimming a tree could break an assumption");
        if (in_.below(2)) check_tree();
        require(in_.at_end(), "more bytes follow it");
        for (const Row& row : assumed_) claim_.assumptions.push_back(without_helper(row));
    }

    // Every tree has the helper's edge to each source.
    Assumption without_helper(const Row& row) const {
        Assumption own{{}, {}, row.rhs};
        for (const auto& [e, coefficient] : row.terms) {
            const auto [u, v] = instance_.edges[e];
            if (v != helper())
                own.terms.emplace_back(e, coefficient);
            else if (instance_.sites[u].is_source)
                own.rhs -= coefficient;
            else
                own.left_out.emplace_back(u, coefficient);
        }
        return own;
    }

    void check_tree() {
        const Graph& graph = graphs_[0];
        Components components(graph.n);
        vector<char> used(graph.m());
        vector<int> tree;
        for (claim_.tree.emplace(); components.count > 1;) {
            const int e = tree.emplace_back(in_.below(graph.m()));
            if (graph.edges[e].v != helper()) claim_.tree->push_back(e);
            require(components.join(graph.edges[e]), "its tree has a cycle");
            used[e] = true;
            const Int cost = scaled(instance_.costs[e], claim_.exponent).second;
            claim_.cost =
                plus(claim_.cost, times(cost, 1));  // which refuses a cost that was cut off
        }
        for (const auto& [e, f] : instance_.conflicts)
            require(!used[e] || !used[f], "its tree has a conflict");
        for (int e : instance_.required) require(used[e], "its tree lacks a required edge");
        for (int e : instance_.forbidden) require(!used[e], "its tree has a forbidden edge");
        for (const Limit& limit : instance_.limits) {
            int64_t count = 0;
            for (int e : limit.edges) count += used[e];
            require(limit.least <= count && count <= limit.most, "its tree breaks a limit");
        }
        for (const Row& row : assumed_) {
            Int sum = 0;
            for (const auto& [e, coefficient] : row.terms) sum += used[e] * coefficient;
            require(sum <= row.rhs, "its tree breaks an assumption");
        }
        if (helper() >= 0) check_loads(tree);
    }

    // Compares the true loads with the true capacities, from the leaves toward the sources.
    void check_loads(const vector<int>& tree) const {
        vector<vector<int>> around(instance_.n);
        const auto other_end = [&](int e, int v) {
            return v ^ instance_.edges[e].first ^ instance_.edges[e].second;
        };
        for (int e : tree)
            for (int end : {instance_.edges[e].first, instance_.edges[e].second})
                around[end].push_back(e);
        vector<std::pair<int, int>> reached{{helper(), -1}};  // each vertex, and the edge into it
        for (size_t i = 0; i < reached.size(); ++i) {
            const auto [v, above] = reached[i];
            for (int e : around[v])
                if (e != above) reached.emplace_back(other_end(e, v), e);
        }
        vector<Amount> load;
        for (const Site& site : instance_.sites) load.emplace_back(site.demand);
        for (; reached.size() > 1; reached.pop_back()) {
            const auto [v, e] = reached.back();
            const string& most = instance_.capacities[e];
            require(most.empty() || load[v] <= Amount(most), "its plan has an overload");
            load[other_end(e, v)] += load[v];
        }
    }

    Graph& graph() { return *node_->graph; }

    Int read_bound() {
        const Int number = in_.number();
        return number == 0 ? kInfinite : number - 1;
    }
    Int read_divisor() {
        const Int divisor = in_.number();
        require(divisor > 0, "a divisor is 0");
        return divisor;
    }
    int read_vertex() {
        const int end = in_.below(2 * Int(graph().m()));
        return end % 2 ? graph().edges[end / 2].v : graph().edges[end / 2].u;
    }
    Node first_node(Graph& graph) {
        for (Edge& edge : graph.edges) {
            std::sort(edge.rivals.begin(), edge.rivals.end());
            edge.rivals.erase(std::unique(edge.rivals.begin(), edge.rivals.end()),
                              edge.rivals.end());
        }
        return {&graph, &graph.covers.emplace_back(), vector<State>(graph.m(), Free), {}};
    }
    void store(Int id, Node node) {
        charge(node.bytes());
        require(id >> 64 == 0 && stored_.emplace(id, std::move(node)).second, "the id is taken");
    }
    Node fetch(Int id) {
        auto entry = stored_.extract(uint64_t(id));
        require(id >> 64 == 0 && !entry.empty(), "no node has this id");
        charge(-entry.mapped().bytes());
        return std::move(entry.mapped());
    }
    void charge(Int bytes) {
        if ((memory_ -= bytes) < 0)
            throw Unreadable("checking it needs more memory than is allowed");
    }

    const Instance instance_;
    const LimitIndex limits_;
    Reader in_;
    int version_ = 0;
    Int memory_, low_ = 0, step_ = 0;
    int64_t steps_ = 0;
    const char* name_ = "";
    std::deque<Graph> graphs_;
    std::unordered_map<uint64_t, Node> stored_;
    std::optional<Node> node_;               // in hand
    std::optional<LagrangianBound> priced_;  // of the step before
    Node trial_{};
    vector<int> number_;  // the newest graph's vertex for each component
    Arcs arcs_;
    std::deque<Loads> loads_;
    vector<Int> weight_, sum_;   // by arc. The sums are 0 between rows.
    vector<Int> column_weight_;  // by arc, and then by load
    vector<char> is_inside_;     // by vertex, and false between rows
    std::set<Row> assumed_;
    Claim claim_;
};

string decimal(Int number, int exponent) {
    string text;
    for (Int rest = size_of(number); rest > 0 || int(text.size()) <= std::max(exponent, 0);
         rest /= 10)
        text.insert(text.begin(), char('0' + rest % 10));
    if (exponent > 0) text.insert(text.end() - exponent, '.');
    return (number < 0 ? "-" : "") + text + string(number ? std::max(0, -exponent) : 0, '0');
}

// ---- The program. It reads plain .gcc and .cms files.

// The words of a text file, line by line, without its comments.
class Lines {
  public:
    explicit Lines(std::istream& file) : file_(file) {}

    vector<string> next() {
        vector<string> words;
        for (string text; words.empty() && std::getline(file_, text, '\n'); ++line_) {
            std::istringstream in(text.substr(0, text.find('#')));
            for (string word; in >> word;) words.push_back(word);
        }
        return words;
    }
    void expect(bool condition, const char* what) const {
        if (!condition) throw Unreadable("line " + std::to_string(line_) + ": expected " + what);
    }
    static bool is_whole(const string& word) {
        return !word.empty() && word.size() <= 9 &&
               word.find_first_not_of("0123456789") == string::npos;
    }
    int whole(const string& word) const {
        expect(is_whole(word), "a whole number");
        return std::stoi(word);
    }

  private:
    std::istream& file_;
    int line_ = 0;
};

// How an instance's file names its vertices and edges.
struct Naming {
    int first_vertex = 0;
    std::map<std::pair<int, int>, int> edges;

    int edge(const Lines& lines, const string& u, const string& v) const {
        const auto found = edges.find(std::minmax({lines.whole(u), lines.whole(v)}));
        lines.expect(found != edges.end(), "edges of the graph");
        return found->second;
    }
    int vertex(const Lines& lines, const string& word, int n) const {
        const int number = lines.whole(word) - first_vertex;
        lines.expect(0 <= number && number < n, "a vertex of the graph");
        return number;
    }
};

Instance read_instance(Lines lines, Naming& naming) {
    vector<string> sizes = lines.next(), words;
    if (!std::all_of(sizes.begin(), sizes.end(), Lines::is_whole))
        sizes.clear();  // it was the name
    while (sizes.size() < 3 && !(words = lines.next()).empty())
        sizes.insert(sizes.end(), words.begin(), words.end());
    lines.expect(sizes.size() == 3, "the numbers of vertices, edges and conflicts");
    Instance instance;
    const int n = instance.n = lines.whole(sizes[0]), m = lines.whole(sizes[1]),
              p = lines.whole(sizes[2]);
    lines.expect(1 <= n && n <= 10'000'000 && m <= 50'000'000, "sizes within the limits");

    int least = 1, most = 0;
    for (int e = 0; e < m; ++e) {
        lines.expect((words = lines.next()).size() == 3, "an edge: u v cost");
        const auto [u, v] =
            instance.edges.emplace_back(lines.whole(words[0]), lines.whole(words[1]));
        least = std::min({least, u, v});
        most = std::max({most, u, v});
        lines.expect(most < n + least, "vertices from 0 to n - 1, or from 1 to n");
        lines.expect(naming.edges.emplace(std::minmax(u, v), e).second,
                     "an edge that is not there already");
        scaled(instance.costs.emplace_back(words[2]), 0);
    }
    naming.first_vertex = most == n;
    for (auto& [u, v] : instance.edges) {
        u -= naming.first_vertex;
        v -= naming.first_vertex;
    }
    std::set<std::pair<int, int>> conflicts;
    int64_t count = 0;
    for (; !(words = lines.next()).empty(); ++count) {
        lines.expect(words.size() == 4, "a conflict: u v x y");
        conflicts.insert(std::minmax(
            {naming.edge(lines, words[0], words[1]), naming.edge(lines, words[2], words[3])}));
    }
    lines.expect(count == p || count == 2 * p, "as many conflicts as the header says");
    instance.conflicts.assign(conflicts.begin(), conflicts.end());
    return instance;
}

// The edges at each vertex, without loops.
vector<vector<int>> stars(const Instance& instance) {
    vector<vector<int>> at(instance.n);
    for (int e = 0; e < int(instance.edges.size()); ++e)
        if (const auto [u, v] = instance.edges[e]; u != v)
            for (int end : {u, v}) at[end].push_back(e);
    return at;
}

// Each line is "LEAST MOST vertex V" or "LEAST MOST edges U V U V ...", with - for no count.
void read_limits(Lines lines, const Naming& naming, Instance& instance) {
    const vector<vector<int>> at = stars(instance);
    for (vector<string> words; !(words = lines.next()).empty();) {
        const bool is_degree = words.size() == 4 && words[2] == "vertex";
        lines.expect(
            is_degree || (words.size() % 2 == 1 && words.size() > 1 && words[2] == "edges"),
            "LEAST MOST vertex V, or LEAST MOST edges U V ...");
        std::set<int> edges;
        for (size_t i = 3; i + 1 < words.size(); i += 2)
            edges.insert(naming.edge(lines, words[i], words[i + 1]));
        if (is_degree) {
            const int vertex = naming.vertex(lines, words[3], instance.n);
            edges.insert(at[vertex].begin(), at[vertex].end());
        }
        instance.limits.push_back({{edges.begin(), edges.end()},
                                   words[0] == "-" ? 0 : lines.whole(words[0]),
                                   words[1] == "-" ? int(edges.size()) : lines.whole(words[1])});
    }
}

// Returns the text of a demand, supply, prize or capacity. It is empty for a dash.
string amount(const string& word) {
    if (word == "-") return "";
    if (Decimal(word).negative) throw Unreadable("an amount is negative");
    return word;
}

// Each line is "source V DEMAND SUPPLY", "customer V DEMAND PRIZE", "junction V" or
// "capacity Q U V U V ...", with - for no supply, prize or capacity.
void read_sites(Lines lines, const Naming& naming, Instance& instance,
                std::map<int, string>& capacities) {
    instance.sites.resize(instance.n);
    std::set<int> listed;
    for (vector<string> words; !(words = lines.next()).empty();) {
        const string kind = words[0];
        if (kind == "capacity" && words.size() % 2 == 0) {
            for (size_t i = 2; i < words.size(); i += 2)
                capacities[naming.edge(lines, words[i], words[i + 1])] = amount(words[1]);
            continue;
        }
        if (kind == "junction") words.insert(words.end(), {"0", "0"});
        lines.expect(
            (kind == "source" || kind == "customer" || kind == "junction") && words.size() == 4 &&
                words[2] != "-",
            "source V DEMAND SUPPLY, customer V DEMAND PRIZE, junction V, or capacity Q U V");
        const int vertex = naming.vertex(lines, words[1], instance.n);
        lines.expect(listed.insert(vertex).second, "a site that is not listed already");
        Site& site = instance.sites[vertex] = {kind == "source", amount(words[2])};
        (site.is_source ? site.supply : site.prize) = amount(words[3]);
    }
    const auto is_source = [](const Site& site) { return site.is_source; };
    lines.expect(std::any_of(instance.sites.begin(), instance.sites.end(), is_source), "a source");
}

// In an assumption, x3 says that edge 3 is used, and out3 that site 3 is left out.
void print(const Claim& claim) {
    const char* status = claim.tree ? "feasible" : "unknown";
    if (claim.tree && claim.bound >= claim.cost) status = "optimal";
    const char* condition = claim.assumptions.empty() ? "" : " if the assumed rows hold";
    std::cout << "valid\nstatus " << (claim.bound ? status : "infeasible") << condition << '\n';
    if (claim.tree) std::cout << "cost " << decimal(claim.cost, claim.exponent) << '\n';
    if (claim.bound)
        std::cout << "bound " << decimal(*claim.bound, claim.exponent) << condition << '\n';
    for (const Assumption& row : claim.assumptions) {
        std::cout << "assuming";
        for (const auto& [e, coefficient] : row.terms)
            std::cout << (coefficient < 0 ? " " : " +") << coefficient << " x" << e;
        for (const auto& [v, coefficient] : row.left_out)
            std::cout << (coefficient < 0 ? " " : " +") << coefficient << " out" << v;
        std::cout << " <= " << decimal(row.rhs, 0) << '\n';
    }
}

}  // namespace check

#ifndef AGMCC_NO_MAIN
int main(int count, char** arguments) {
    const char* path = "usage";
    const auto open = [&](const char* name) {
        std::ifstream file(path = name, std::ios::binary);
        if (!file) throw check::Unreadable("cannot open this file");
        return file;
    };
    try {
        const check::Unreadable usage(
            "check_proof INSTANCE PROOF [MEGABYTES] [--max-degree K] [--limits FILE] "
            "[--sites FILE] [--capacity Q]");
        if (count < 3) throw usage;
        std::ifstream file = open(arguments[1]);
        check::Naming naming;
        check::Instance instance = check::read_instance(check::Lines(file), naming);
        check::Int megabytes = 2048;
        std::map<int, std::string> capacities;
        std::string usual_capacity;
        for (int i = 3; i < count; ++i) {
            const std::string word = arguments[i], value = i + 1 < count ? arguments[i + 1] : "";
            path = "usage";
            if (word == "--limits" && !value.empty()) {
                file = open(arguments[++i]);
                check::read_limits(check::Lines(file), naming, instance);
            } else if (word == "--sites" && !value.empty()) {
                file = open(arguments[++i]);
                check::read_sites(check::Lines(file), naming, instance, capacities);
            } else if (word == "--capacity" && !value.empty()) {
                usual_capacity = check::amount(arguments[++i]);
            } else if (word == "--max-degree" && check::Lines::is_whole(value)) {
                for (const std::vector<int>& edges : check::stars(instance))
                    instance.limits.push_back({edges, 0, std::stoi(value)});
                ++i;
            } else if (check::Lines::is_whole(word)) {
                megabytes = std::stoi(word);
            } else {
                throw usage;
            }
        }
        if (instance.sites.empty() && !usual_capacity.empty()) throw usage;
        if (!instance.sites.empty())
            instance.capacities.assign(instance.edges.size(), usual_capacity);
        for (const auto& [e, most] : capacities) instance.capacities[e] = most;
        file = open(arguments[2]);
        const auto source = [&] {
            std::string bytes(1 << 16, 0);
            return bytes.erase(file.read(bytes.data(), 1 << 16).gcount());
        };
        check::print(check::Checker(instance, source, megabytes * (1 << 20)).run());
    } catch (const check::Rejected& failure) {
        std::cout << "invalid: " << failure.what() << '\n';
        return 1;
    } catch (const std::exception& error) {
        std::cerr << path << ": " << error.what() << '\n';
        return 2;
    }
}
#endif
