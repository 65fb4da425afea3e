#include "arcs/heuristics/exchanges.hpp"

#include <numeric>
#include <queue>

#include "arcs/heuristics/trees.hpp"

namespace agmcc::arcs {
namespace {

constexpr int64_t kExchangeWork = 100, kRepairWork = 1000;  // for each arc
// The first penalty on a unit of overload, against what a unit of demand costs on average.
constexpr double kFirstPenalty = 0.1, kPenaltyGrowth = 4;
constexpr int kPenalties = 5;

// A tree whose key paths are being exchanged.
class PathExchange {
    enum Role : char { Rest, Freed, Subtree };
    using Reach = std::pair<Cost, int>;

  public:
    PathExchange(const Relaxation& lp, std::vector<Place>& chosen)
        : lp_(lp),
          chosen_(chosen),
          dead_end_(lp.n, -1),
          role_(lp.n + 1),
          distance_(lp.n + 1, kNoBound),
          via_(lp.n + 1) {
        for (Place a : lp.leaving[lp.n])
            if (lp.is_dead_end(a)) dead_end_[lp.head[a]] = a;
        overload = find_loads(chosen, load_);
    }

    // Goes round the vertices until no exchange gains, or the work has reached `most`. The vertices
    // far from the root come last in a node, and have the smallest subtrees.
    void descend(int64_t most) {
        for (int tried = 0, v = 0; tried < lp_.n && work < most; ++tried) {
            v = (v ? v : lp_.n) - 1;
            if (improve_above(v)) tried = 0;
        }
    }

    int64_t work = 0;
    int64_t overload = 0;  // in all
    double penalty = 0;    // on a unit of it

  private:
    // Returns whether the path above this vertex was exchanged.
    bool improve_above(int v) {
        if (is_left_out(v) || is_inner(v)) return false;
        Cost saved = lp_.cost(chosen_[v]);
        for (int w = parent(v); w < lp_.n && is_inner(w); w = parent(w)) {
            saved += lp_.cost(chosen_[w]) - lp_.cost(dead_end_[w]);
            mark(w, Freed);
        }
        mark_subtree(v);
        const int64_t moved = load_.empty() ? 0 : load_[v], relief = add_load(v, -moved);
        const int start = best_attachment(double(saved) - penalty * double(relief), moved);
        add_load(v, moved);
        const bool is_exchanged = start >= 0 && reattach(v, start);
        for (int w : touched_) role_[w] = Rest, distance_[w] = kNoBound;
        work += 4 * int64_t(touched_.size());
        touched_.clear();
        queue_ = {};
        return is_exchanged;
    }

    int parent(int v) const { return lp_.tail[chosen_[v]]; }
    bool is_used(Place a) const { return chosen_[lp_.head[a]] == a; }
    bool is_left_out(int v) const { return v < lp_.n && chosen_[v] == dead_end_[v]; }
    bool is_inner(int v) const {
        const Span<int> leaving = lp_.leaving[v];
        return dead_end_[v] >= 0 && lp_.cost(dead_end_[v]) == 0 &&
               std::count_if(leaving.begin(), leaving.end(), [&](Place a) { return is_used(a); }) ==
                   1;
    }
    int64_t excess(Place arc, int64_t load) const {
        return std::max<int64_t>(load - lp_.problem.loads.capacity[lp_.edge(arc)], 0);
    }

    // Sets the load above each vertex of a tree, and returns the overload.
    int64_t find_loads(const std::vector<Place>& tree, std::vector<int64_t>& load) {
        if (lp_.problem.loads.empty()) return 0;
        std::vector<int> order{lp_.n};
        for (size_t i = 0; i < order.size(); ++i)
            for (Place a : lp_.leaving[order[i]])
                if (tree[lp_.head[a]] == a) order.push_back(lp_.head[a]);
        load.assign(lp_.n + 1, 0);
        int64_t sum = 0;
        for (; order.size() > 1; order.pop_back()) {
            const int v = order.back();
            load[lp_.tail[tree[v]]] += load[v] += lp_.problem.loads.demand[lp_.node->vertices[v]];
            sum += excess(tree[v], load[v]);
        }
        return sum;
    }

    // Adds to the loads from a vertex up to the root, and returns the change in the overload.
    int64_t add_load(int v, int64_t amount) {
        int64_t change = 0;
        for (; v < lp_.n && amount != 0; v = parent(v), ++work) {
            change -= excess(chosen_[v], load_[v]);
            change += excess(chosen_[v], load_[v] += amount);
        }
        return change;
    }

    void mark(int v, Role role) {
        role_[v] = role;
        touched_.push_back(v);
    }

    // The new path may end at any vertex from which the arcs up to the top can be reversed.
    void mark_subtree(int top) {
        top_ = top;
        size_t next = touched_.size();
        mark(top, Subtree);
        queue_.emplace(distance_[top] = 0, top);
        for (; next < touched_.size(); ++next)
            for (Place a : lp_.leaving[touched_[next]]) {
                if (!is_used(a)) continue;
                mark(lp_.head[a], Subtree);
                if (distance_[lp_.tail[a]] == 0 && lp_.reverse(a) >= 0)
                    queue_.emplace(distance_[lp_.head[a]] = 0, lp_.head[a]);
            }
    }

    bool meets_rival(Place arc) const {
        bool meets = false;
        lp_.each_clashing_elsewhere(arc, [&](Place other) {
            const int v = lp_.head[other];
            meets |= is_used(other) && !lp_.is_dead_end(other) && role_[v] != Freed && v != top_;
        });
        return meets;
    }

    // Searches backward from the subtree, through the vertices that are left out. Returns the
    // vertex of the rest of the tree whose distance and penalty are least and below `limit`, or -1.
    int best_attachment(double limit, int64_t moved) {
        int best = -1;
        while (!queue_.empty() && double(queue_.top().first) < limit) {
            const auto [distance, v] = queue_.top();
            queue_.pop();
            if (distance > distance_[v]) continue;
            if (role_[v] == Rest && !is_left_out(v)) {
                const double own = double(distance) + penalty * double(add_load(v, moved));
                add_load(v, -moved);
                if (own < limit) limit = own, best = v;
                continue;
            }
            work += 4 * lp_.degree(v);
            for (Place a = lp_.first[v]; a < lp_.first[v + 1]; ++a) {
                const int w = lp_.tail[a];
                const Cost length = distance + lp_.cost(a);
                if (role_[w] == Subtree || length >= distance_[w] || double(length) >= limit)
                    continue;
                if (lp_.is_dead_end(a) || meets_rival(a)) continue;
                touched_.push_back(w);
                via_[w] = a;
                queue_.emplace(distance_[w] = length, w);
            }
        }
        return best;
    }

    // The new path's arcs may clash with each other, break a row or overload an edge.
    bool reattach(int top, int start) {
        std::vector<Place> trial = chosen_;
        for (int w : touched_)
            if (role_[w] == Freed) trial[w] = dead_end_[w];
        int end = start;
        for (; role_[end] != Subtree; end = lp_.head[via_[end]])
            trial[lp_.head[via_[end]]] = via_[end];
        for (int w = end; w != top; w = parent(w)) trial[parent(w)] = lp_.reverse(chosen_[w]);
        work += 3 * lp_.m();
        if (!is_feasible(lp_, trial)) return false;
        std::vector<int64_t> load;
        const int64_t left = find_loads(trial, load);
        const Cost dearer = cost_of(lp_, trial) - cost_of(lp_, chosen_);
        if (double(dearer) + penalty * double(left - overload) >= 0) return false;
        overload = left;
        load_ = std::move(load);
        chosen_ = std::move(trial);
        return true;
    }

    const Relaxation& lp_;
    std::vector<Place>& chosen_;
    std::vector<Place> dead_end_;  // by vertex, or -1
    std::vector<int64_t> load_;    // above each vertex, if there are capacities
    // The rest is about the path that is being exchanged.
    int top_ = 0;
    std::vector<Role> role_;
    std::vector<Cost> distance_;
    std::vector<Place> via_;
    std::vector<int> touched_;
    std::priority_queue<Reach, std::vector<Reach>, std::greater<>> queue_;
};

}  // namespace

int64_t exchange_paths(const Relaxation& lp, std::vector<Place>& chosen, Cost cutoff) {
    PathExchange exchange(lp, chosen);
    const std::vector<int64_t>& demands = lp.problem.loads.demand;
    const double demand = std::accumulate(demands.begin(), demands.end(), 1.0);
    exchange.penalty = kFirstPenalty * double(1 + cost_of(lp, chosen)) / demand;
    exchange.descend(kExchangeWork * lp.m());
    for (int i = 0; i < kPenalties && exchange.overload > 0 && cost_of(lp, chosen) < cutoff; ++i) {
        exchange.penalty *= kPenaltyGrowth;
        exchange.descend(kRepairWork * lp.m());
    }
    return exchange.work;
}

}  // namespace agmcc::arcs
