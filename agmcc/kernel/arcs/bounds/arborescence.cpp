#include "arcs/bounds/arborescence.hpp"

namespace agmcc::arcs {
namespace {

constexpr int kMostToScan = 64;  // arcs

}  // namespace

void Arborescence::add_to_heap(int top, Cost amount) {
    if (top < 0) return;
    entries_[top].key += amount;
    entries_[top].pending += amount;
}

int Arborescence::meld(int a, int b) {
    if (a < 0 || b < 0) return std::max(a, b);
    if (entries_[b].key < entries_[a].key) std::swap(a, b);
    Entry& top = entries_[a];
    add_to_heap(top.left, top.pending);
    add_to_heap(top.right, std::exchange(top.pending, 0));
    top.right = meld(top.right, b);
    if (top.left < 0 || entries_[top.left].depth < entries_[top.right].depth)
        std::swap(top.left, top.right);
    top.depth = 1 + (top.right < 0 ? 0 : entries_[top.right].depth);
    return a;
}

// Returns the vertex's cheapest arc from outside its group, or -1. A hub may be asked once for each
// of its arcs, so it keeps them in a heap.
Place Arborescence::cheapest_into(const Relaxation& lp, const std::vector<Cost>& weights, int v,
                                  int group) {
    const auto is_outside = [&](Place a) { return groups_.find(lp.tail[a]) != group; };
    if (lp.degree(v) <= kMostToScan) {
        Place best = -1;
        for (Place a = lp.first[v]; a < lp.first[v + 1]; ++a)
            if ((best < 0 || weights[a] < weights[best]) && is_outside(a)) best = a;
        return best;
    }
    const auto dearer = [&](Place a, Place b) {
        return std::pair(weights[a], a) > std::pair(weights[b], b);
    };
    const auto [entry, is_new] = hubs_.try_emplace(v);
    std::vector<Place>& heap = entry->second;
    if (is_new) {
        for (Place a = lp.first[v]; a < lp.first[v + 1]; ++a) heap.push_back(a);
        std::make_heap(heap.begin(), heap.end(), dearer);
    }
    for (; !heap.empty() && !is_outside(heap[0]); heap.pop_back())
        std::pop_heap(heap.begin(), heap.end(), dearer);
    return heap.empty() ? -1 : heap[0];
}

// Returns the vertex of the group that its cheapest entering arc enters, or -1.
int Arborescence::cheapest_entering(const Relaxation& lp, const std::vector<Cost>& weights,
                                    int group) {
    int& top = heap_[group];
    while (top >= 0 && groups_.find(lp.tail[entries_[top].arc]) == group) {
        const int v = top;
        const Entry old = entries_[v];
        top = meld(old.left, old.right);
        add_to_heap(top, old.pending);
        const Place best = cheapest_into(lp, weights, v, group);
        if (best < 0) continue;
        entries_[v] = {old.key + (weights[best] - weights[old.arc]), 0, best};
        top = meld(top, v);
    }
    return top;
}

// Makes one set of the groups on the path from `last` to its end, and returns its group.
int Arborescence::contract(std::vector<int>& path, int last) {
    const int set = int(sets_.parent.size());
    sets_.parent.push_back(-1);
    sets_.multiplier.push_back(0);
    int whole = -1;
    for (int group = -1; group != last; path.pop_back()) {
        int small = group = path.back();
        sets_.parent[set_[small]] = set;
        if (whole < 0 || size_[small] > size_[whole]) std::swap(small, whole);
        if (small < 0) continue;
        groups_.attach(small, whole);
        link_[small] = whole;
        linked_in_[small] = set;
        size_[whole] += size_[small];
        heap_[whole] = meld(heap_[whole], heap_[small]);
    }
    set_[whole] = set;
    return whole;
}

bool Arborescence::solve(const Relaxation& lp, const std::vector<Cost>& weights) {
    enum State : char { Waiting, OnPath, Reached };
    const int n = lp.n;
    sets_ = {std::vector<int>(n, -1), std::vector<Cost>(n)};
    groups_.reset(n + 1);
    hubs_.clear();
    entries_.resize(n);
    heap_.resize(n);
    set_.resize(n);
    size_.assign(n, 1);
    link_.assign(n + 1, -1);
    linked_in_.assign(n + 1, std::numeric_limits<int>::max());
    for (int v = 0; v < n; ++v) {
        const auto arcs = weights.begin();
        const auto best = std::min_element(arcs + lp.first[v], arcs + lp.first[v + 1]);
        entries_[v] = {*best, 0, int(best - arcs)};
        heap_[v] = set_[v] = v;
    }
    std::vector<State> state(n + 1, Waiting);
    state[n] = Reached;
    std::vector<int> path;
    for (int start = 0; start < n; ++start) {
        for (int group = groups_.find(start); state[group] != Reached;) {
            const int v = cheapest_entering(lp, weights, group);
            if (v < 0) return false;
            sets_.multiplier[set_[group]] = entries_[v].key;
            add_to_heap(v, -entries_[v].key);
            state[group] = OnPath;
            path.push_back(group);
            group = groups_.find(lp.tail[entries_[v].arc]);
            if (state[group] == OnPath) group = contract(path, group);
        }
        for (int group : path) state[group] = Reached;
        path.clear();
    }
    return true;
}

// The smallest set that has both of these different vertices, or -1.
int Arborescence::smallest_common(int a, int b) const {
    int set = -1;
    while (a != b) {
        if (linked_in_[a] > linked_in_[b]) std::swap(a, b);
        if (link_[a] < 0) return -1;
        set = linked_in_[a];
        a = link_[a];
    }
    return set;
}

void Arborescence::sum_over_entered(const Relaxation& lp, std::vector<Cost>& sums) const {
    std::vector<Cost> amounts = sets_.multiplier;  // of each set and all those around it
    for (int set = int(amounts.size()) - 1; set >= 0; --set)
        if (sets_.parent[set] >= 0) amounts[set] += amounts[sets_.parent[set]];
    sums.resize(lp.m());
    for (int a = 0; a < lp.m(); ++a) {
        const int common = smallest_common(lp.head[a], lp.tail[a]);
        sums[a] = amounts[lp.head[a]] - (common < 0 ? 0 : amounts[common]);
    }
}

std::vector<double> Arborescence::inflows(const Relaxation& lp,
                                          const std::vector<float>& point) const {
    std::vector<double> inflow(sets_.parent.size());
    for (int a = 0; a < lp.m(); ++a) {
        if (point[a] == 0) continue;
        inflow[lp.head[a]] += point[a];
        if (const int common = smallest_common(lp.head[a], lp.tail[a]); common >= 0)
            inflow[common] -= point[a];
    }
    for (size_t set = 0; set < inflow.size(); ++set)
        if (sets_.parent[set] >= 0) inflow[sets_.parent[set]] += inflow[set];
    return inflow;
}

}  // namespace agmcc::arcs
