#include "lagrangian/bounds/certifier.hpp"

#include <cmath>
#include <stdexcept>

namespace agmcc {

Certifier::Certifier(const Problem& problem) : problem_(problem), loss_(problem.m) {
    const Cost most = std::max<Cost>(1, problem.max_cost) * problem.n;
    while (unit_ < Cost(1) << 36 && most * unit_ <= kMaxTreeCost >> 6) unit_ *= 2;
}

// Sets the weights and returns yb.
Cost Certifier::price(const Subproblem& sub, double noise) {
    // The multipliers' whole effect is kept within kMaxTreeCost, like the costs', so no sum or
    // difference below can overflow. Smaller multipliers are as valid as any.
    double mass = 0, swing = 1;
    for (const Row& row : sub.rows) {
        int64_t size = 1 + std::abs(row.rhs);
        for (const Term& term : sub.terms_of(row)) size += std::abs(term.coefficient);
        mass += double(row.multiplier) * double(size);
        if (noise > 0) swing += std::pow(double(size) / (row.end - row.begin + 2), 2);
    }
    const double scale = std::min(double(unit_), 0.99 * double(kMaxTreeCost) / (mass + 1));
    // Rounding errors add up like a random walk. To round to the nearest at most doubles a number.
    const double coarsest = std::min(7 * noise * double(unit_) / std::sqrt(swing), 0x1p56);
    const int grain = coarsest < 2 ? 0 : std::ilogb(coarsest);
    const double in_grains = std::ldexp(scale, -grain), half = grain ? 0.5 : 0;
    multipliers_.exponent = grain - std::ilogb(double(unit_));

    weight_.resize(sub.m());
    for (int e = 0; e < sub.m(); ++e) weight_[e] = problem_.cost[sub.edges[e].id] * unit_;
    multipliers_.values.resize(sub.rows.size());
    Cost constant = 0, *value = multipliers_.values.data();
    for (const Row& row : sub.rows) {
        const Cost grains = row.multiplier > 0 ? Cost(row.multiplier * in_grains + half) : 0;
        const Cost multiplier = (*value++ = grains) << grain;
        if (multiplier == 0) continue;
        constant += multiplier * row.rhs;
        for (const Term& term : sub.terms_of(row))
            weight_[term.edge] += multiplier * term.coefficient;
    }
    return constant;
}

// Finds the minimum spanning tree under the weights, and adds its weight to `value`.
bool Certifier::span(const Subproblem& sub, Cost& value) {
    Cost low = weight_.empty() ? 0 : weight_[0], high = low;
    for (Cost weight : weight_) {
        low = std::min(low, weight);
        high = std::max(high, weight);
    }
    order_ = sorter_.sort(weight_.data(), sub.m(), low, high, true);
    if (!kruskal_.span(sub, order_, tree_)) return false;
    for (int e : tree_) value += weight_[e];
    return true;
}

bool Certifier::bound(Subproblem& sub, Cost cutoff, double noise) {
    multipliers_.values.clear();
    if (sub.bound >= cutoff || sub.m() < sub.n - 1) return false;
    Cost value = sub.taken_cost * unit_ - price(sub, noise);
    if (!span(sub, value)) return false;

    // Costs are integers: a better tree costs at most cutoff - 1, and the bound rounds up.
    room_ = (cutoff - 1) * unit_ - value;
    if (room_ < 0) return false;
    if (value > 0) sub.bound = std::max(sub.bound, (value + unit_ - 1) / unit_);
    value_ = double(value) / double(unit_);
    return true;
}

// Peels leaves off the tree. A vertex ranks below all of its ancestors.
void Certifier::root_tree(const Subproblem& sub) {
    degree_.assign(sub.n, 0);
    parent_edge_.assign(sub.n, 0);
    rank_.assign(sub.n, sub.n);
    for (int e : tree_)
        for (int a : {sub.edges[e].u, sub.edges[e].v}) {
            ++degree_[a];
            parent_edge_[a] ^= e;
        }
    int rank = 0;
    for (int start = 0; start < sub.n; ++start)
        for (int a = start; degree_[a] == 1 && a <= start;) {
            const int e = parent_edge_[a];
            degree_[a] = 0;
            rank_[a] = rank++;
            a ^= sub.edges[e].u ^ sub.edges[e].v;
            --degree_[a];
            parent_edge_[a] ^= e;
        }
}

// What the bound gains if a tree edge is dropped, capped just above the room. Outside edges get -1.
void Certifier::find_replacement_costs(const Subproblem& sub) {
    root_tree(sub);
    replacement_.assign(sub.m(), -1);
    for (int e : tree_) replacement_[e] = room_ + 1;
    sets_.reset(sub.n);
    int waiting = sub.n - 1;
    for (int e : order_) {
        if (replacement_[e] >= 0) continue;
        int a = sets_.find(sub.edges[e].u), b = sets_.find(sub.edges[e].v);
        while (a != b) {
            if (rank_[a] > rank_[b]) std::swap(a, b);
            const int t = parent_edge_[a];
            replacement_[t] = std::min(room_ + 1, weight_[e] - weight_[t]);
            const int above = sets_.find(a ^ sub.edges[t].u ^ sub.edges[t].v);
            sets_.attach(a, above);
            a = above;
            --waiting;
        }
        if (waiting == 0) break;
    }
}

// Replays Kruskal's unions by size, so that paths are short and their times rise.
void Certifier::link_components(const Subproblem& sub) {
    link_.assign(sub.n, -1);
    link_time_.assign(sub.n, sub.n);
    size_.assign(sub.n, 1);
    for (int time = 0; time < sub.n - 1; ++time) {
        int a = sub.edges[tree_[time]].u, b = sub.edges[tree_[time]].v;
        while (link_[a] >= 0) a = link_[a];
        while (link_[b] >= 0) b = link_[b];
        if (size_[a] > size_[b]) std::swap(a, b);
        link_[a] = b;
        link_time_[a] = time;
        size_[b] += size_[a];
    }
}

// The union that first joined two vertices used the heaviest edge of their tree path.
Cost Certifier::heaviest_between(int a, int b) const {
    int time = 0;
    while (a != b) {
        const bool first = link_time_[a] < link_time_[b];
        const int early = first ? a : b;
        b = first ? b : a;
        time = link_time_[early];
        a = link_[early];
    }
    return weight_[tree_[time]];
}

int Certifier::fix(const Subproblem& sub, Fixings& fixings, int& infeasible_edge) {
    find_replacement_costs(sub);
    link_components(sub);
    // Any other tree matches each tree edge that it drops with its own new edge across that
    // edge's cut, so replacement costs add up. Taking an edge drops all of its rivals.
    for (const FreeEdge& edge : sub.edges) loss_[edge.id] = {};
    for (int t : tree_) {
        const Cost cost = replacement_[t];
        for (int f : problem_.rivals[sub.edges[t].id])
            loss_[f] = {std::min(room_ + 1, loss_[f].sum + cost), std::max(loss_[f].largest, cost)};
    }

    fixings.assign(sub.m(), Free);
    const Cost lightest = weight_[tree_.front()];
    int count = 0;
    for (int e = 0; e < sub.m(); ++e) {
        const FreeEdge& edge = sub.edges[e];
        const Loss& loss = loss_[edge.id];
        bool out = loss.sum > room_;
        // An outside edge also pays for its own swap, unless it is the match of a rival. Then
        // that rival's replacement cost, at most the largest, has been counted already.
        const Cost spare = room_ - loss.sum + loss.largest;
        if (!out && replacement_[e] < 0 && weight_[e] - lightest > spare)
            out = weight_[e] - heaviest_between(edge.u, edge.v) > spare;
        const bool in = replacement_[e] > room_;
        if (in && out) {
            infeasible_edge = e;
            return -1;
        }
        if (in || out) {
            fixings[e] = in ? In : Out;
            ++count;
        }
    }
    return count;
}

}  // namespace agmcc
