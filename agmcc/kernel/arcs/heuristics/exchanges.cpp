#include "arcs/heuristics/exchanges.hpp"

#include <queue>

#include "arcs/heuristics/trees.hpp"

namespace agmcc::arcs {
namespace {

constexpr int64_t kExchangeWork = 100;  // for each arc

// A tree whose key paths are being exchanged.
class PathExchange {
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
    }

    // Returns whether the path above this vertex was exchanged.
    bool improve_above(int v) {
        if (is_left_out(v) || is_inner(v)) return false;
        Cost saved = lp_.cost(chosen_[v]);
        for (int w = parent(v); w < lp_.n && is_inner(w); w = parent(w)) {
            saved += lp_.cost(chosen_[w]) - lp_.cost(dead_end_[w]);
            mark(w, Freed);
        }
        mark_subtree(v);
        const int start = nearest_attachment(saved);
        const bool is_exchanged = start >= 0 && reattach(v, start);
        for (int w : touched_) role_[w] = Rest, distance_[w] = kNoBound;
        work += 4 * int64_t(touched_.size());
        touched_.clear();
        queue_ = {};
        return is_exchanged;
    }

    int64_t work = 0;

  private:
    enum Role : char { Rest, Freed, Subtree };
    using Reach = std::pair<Cost, int>;

    int parent(int v) const { return lp_.tail[chosen_[v]]; }
    bool is_used(Place a) const { return chosen_[lp_.head[a]] == a; }
    bool is_left_out(int v) const { return v < lp_.n && chosen_[v] == dead_end_[v]; }
    bool is_inner(int v) const {
        const Span<int> leaving = lp_.leaving[v];
        return dead_end_[v] >= 0 && lp_.cost(dead_end_[v]) == 0 &&
               std::count_if(leaving.begin(), leaving.end(), [&](Place a) { return is_used(a); }) ==
                   1;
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

    // Searches backward from the subtree, through the vertices that are left out. Returns the first
    // vertex of the rest of the tree that is nearer than `limit`, or -1.
    int nearest_attachment(Cost limit) {
        while (!queue_.empty()) {
            const auto [distance, v] = queue_.top();
            queue_.pop();
            if (distance > distance_[v]) continue;
            if (role_[v] == Rest && !is_left_out(v)) return v;
            work += 4 * lp_.degree(v);
            for (Place a = lp_.first[v]; a < lp_.first[v + 1]; ++a) {
                const int w = lp_.tail[a];
                const Cost length = distance + lp_.cost(a);
                if (role_[w] == Subtree || length >= std::min(limit, distance_[w])) continue;
                if (lp_.is_dead_end(a) || meets_rival(a)) continue;
                touched_.push_back(w);
                via_[w] = a;
                queue_.emplace(distance_[w] = length, w);
            }
        }
        return -1;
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
        Tree tree;
        for (Place a : trial) tree.push_back(lp_.edge(a));
        if (!is_feasible(lp_, trial) || !lp_.problem.carries(tree)) return false;
        chosen_ = std::move(trial);
        return true;
    }

    const Relaxation& lp_;
    std::vector<Place>& chosen_;
    std::vector<Place> dead_end_;  // by vertex, or -1
    // The rest is about the path that is being exchanged.
    int top_ = 0;
    std::vector<Role> role_;
    std::vector<Cost> distance_;
    std::vector<Place> via_;
    std::vector<int> touched_;
    std::priority_queue<Reach, std::vector<Reach>, std::greater<>> queue_;
};

}  // namespace

int64_t exchange_paths(const Relaxation& lp, std::vector<Place>& chosen) {
    PathExchange exchange(lp, chosen);
    // The vertices far from the root come last in a node, and have the smallest subtrees.
    for (int tried = 0, v = 0; tried < lp.n && exchange.work < kExchangeWork * lp.m(); ++tried) {
        v = (v ? v : lp.n) - 1;
        if (exchange.improve_above(v)) tried = 0;
    }
    return exchange.work;
}

}  // namespace agmcc::arcs
