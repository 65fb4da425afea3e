#include "model/problem.hpp"

#include <stdexcept>

#include "model/rooted_tree.hpp"

namespace agmcc {
namespace {

constexpr int kMaxMatrixEdges = 8192;  // 8 MB

void require(bool condition, const char* message) {
    if (!condition) throw std::invalid_argument(message);
}

}  // namespace

Problem::Problem(int vertices, const std::vector<int>& ends, std::vector<Cost> costs,
                 const std::vector<int>& pairs, std::vector<Constraint> rows)
    : n(vertices), m(int(costs.size())), cost(std::move(costs)), unusable(m) {
    require(n >= 1 && ends.size() == 2 * cost.size() && pairs.size() % 2 == 0, "bad sizes");
    for (int vertex : ends) require(0 <= vertex && vertex < n, "vertex out of range");
    check(pairs);
    limits = std::make_shared<Constraints>(m, std::move(rows));
    for (int e = 0; e < m; ++e) {
        require(0 <= cost[e] && cost[e] <= kMaxTreeCost / n, "cost out of range");
        max_cost = std::max(max_cost, cost[e]);
        u.push_back(ends[2 * e]);
        v.push_back(ends[2 * e + 1]);
        unusable[e] = u[e] == v[e];
    }
    incident.build(n, [&](auto add) {
        for (int e = 0; e < m; ++e) {
            add(u[e], e);
            add(v[e], e);
        }
    });

    Adjacency unsorted;
    unsorted.build(m, [&](auto add) {
        for (size_t i = 0; i < pairs.size(); ++i) add(pairs[i], pairs[i ^ 1]);
    });
    // Transposing a symmetric relation sorts its lists.
    rivals.build(m, [&](auto add) {
        std::vector<int> last(m, -1);
        for (int e = 0; e < m; ++e)
            for (int f : unsorted[e]) {
                if (f == e)
                    unusable[e] = true;
                else if (last[f] != e)
                    add(f, last[f] = e);
            }
    });

    if (m > kMaxMatrixEdges) return;
    words_ = (m + 63) / 64;
    matrix_.resize(words_ * m);
    for (int e = 0; e < m; ++e)
        for (int f : rivals[e]) matrix_[e * words_ + (f >> 6)] |= uint64_t(1) << (f & 63);
}

void Problem::set_root(int vertex) {
    require(0 <= vertex && vertex < n, "vertex out of range");
    root_vertex = vertex;
    dead_ends.clear();
    for (int e : incident[vertex]) {
        const Span<int> others = incident[far_end(e, vertex)];
        const auto is_barred = [&](int f) { return f == e || conflict(e, f); };
        if (others.size() == 1 || !std::all_of(others.begin(), others.end(), is_barred)) continue;
        dead_ends.resize(m);
        dead_ends[e] = true;
    }
}

bool Problem::carries(const Tree& tree) const {
    if (loads.empty()) return true;
    const RootedTree rooted = RootedTree::of(*this, tree);
    const std::vector<int64_t> load = rooted.sums_below(loads.demand);
    return std::all_of(rooted.order.begin() + 1, rooted.order.end(),
                       [&](int v) { return load[v] <= loads.capacity[rooted.edge[v]]; });
}

void Problem::check(const Fixings& fixings) const {
    require(int(fixings.size()) == m, "there must be one fixing for each edge");
    for (int8_t value : fixings) require(Free <= value && value <= In, "a fixing is -1, 0 or 1");
}

void Problem::check(const std::vector<int>& edges) const {
    for (int e : edges) require(0 <= e && e < m, "edge out of range");
}

}  // namespace agmcc
