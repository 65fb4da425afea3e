#include "arcs/heuristics/paths.hpp"

#include <cmath>
#include <queue>

#include "arcs/heuristics/trees.hpp"

namespace agmcc::arcs {
namespace {

constexpr int kMostDetours = 50;

// The state of one attempt.
class PathTree {
  public:
    explicit PathTree(const Relaxation& lp)
        : lp_(lp), chosen_(lp.n, -1), barred_(lp.m()), room_(lp.rhs) {
        for (Place a : lp.leaving[lp.n]) barred_[a] = lp.is_dead_end(a);
        rows_of_.build(lp.m(), [&](auto add) {
            for (int r = 0; r < lp.rows(); ++r)
                for (const ArcTerm& term : lp.terms(r))
                    if (lp.node->rows[r].row->required && term.coefficient > 0) add(term.arc, r);
        });
    }

    std::vector<Place> grow() {
        restart();
        for (int detours = 0; !queue_.empty() && detours < kMostDetours;) {
            const auto [distance, v] = queue_.top();
            queue_.pop();
            if (distance > distance_[v]) continue;
            if (is_reached(v) || lp_.is_junction(v)) {
                relax(v);
            } else if (!join(v)) {
                ++detours;
                restart();
            }
        }
        for (Place a = 0; a < lp_.m(); ++a)
            if (lp_.is_dead_end(a) && chosen_[lp_.head[a]] < 0) chosen_[lp_.head[a]] = a;
        return chosen_;
    }

  private:
    bool is_reached(int v) const { return v == lp_.n || chosen_[v] >= 0; }
    double length(Place a) const {
        return double(lp_.cost(a)) * (1.001 - std::min(lp_.edge_value(a), 1.0f));
    }
    void push(int v, double distance) { queue_.emplace(distance_[v] = distance, v); }

    void restart() {
        queue_ = {};
        distance_.assign(lp_.n + 1, HUGE_VAL);
        via_.assign(lp_.n + 1, -1);
        for (int v = 0; v <= lp_.n; ++v)
            if (is_reached(v)) push(v, 0);
    }

    void relax(int v) {
        for (Place a : lp_.leaving[v])
            if (const int w = lp_.head[a]; !barred_[a] && distance_[v] + length(a) < distance_[w]) {
                via_[w] = a;
                push(w, distance_[v] + length(a));
            }
    }

    // Takes the path to `v` from the tree outward. It stops at an arc that no longer fits.
    bool join(int v) {
        std::vector<Place> path;
        for (int w = v; !is_reached(w); w = lp_.tail[via_[w]]) path.push_back(via_[w]);
        for (Place a = lp_.first[v]; a < lp_.first[v + 1]; ++a)
            if (lp_.is_dead_end(a) && length(a) < distance_[v]) return relax(v), true;
        for (auto arc = path.rbegin(); arc != path.rend(); ++arc) {
            const Span<int> rows = rows_of_[*arc];
            barred_[*arc] |=
                std::any_of(rows.begin(), rows.end(), [&](int r) { return room_[r] < 1; });
            if (barred_[*arc]) return false;
            for (int r : rows) --room_[r];
            chosen_[lp_.head[*arc]] = *arc;
            lp_.each_clashing_elsewhere(*arc, [&](Place other) { barred_[other] = true; });
            push(lp_.head[*arc], 0);
        }
        return true;
    }

    using Reach = std::pair<double, int>;

    const Relaxation& lp_;
    Adjacency rows_of_;
    std::vector<Place> chosen_, via_;
    std::vector<char> barred_;
    std::vector<int64_t> room_;  // by row, as if each coefficient were 1
    std::vector<double> distance_;
    std::priority_queue<Reach, std::vector<Reach>, std::greater<>> queue_;
};

// A detour can leave a branch that ends at a junction.
void prune_branches(const Relaxation& lp, std::vector<Place>& chosen) {
    std::vector<int> children(lp.n + 1);
    for (Place arc : chosen)
        if (arc >= 0) ++children[lp.tail[arc]];
    for (int leaf = 0; leaf < lp.n; ++leaf)
        for (int v = leaf; v < lp.n && children[v] == 0 && chosen[v] >= 0;) {
            Place dead_end = -1;
            for (Place a = lp.first[v]; a < lp.first[v + 1]; ++a)
                if (lp.is_dead_end(a) && lp.cost(a) < lp.cost(chosen[v])) dead_end = a;
            if (dead_end < 0) break;
            v = lp.tail[std::exchange(chosen[v], dead_end)];
            --children[v];
        }
}

}  // namespace

std::optional<std::vector<Place>> joined_by_paths(const Relaxation& lp) {
    if (lp.problem.dead_ends.empty()) return std::nullopt;
    std::vector<Place> chosen = PathTree(lp).grow();
    prune_branches(lp, chosen);
    return is_feasible(lp, chosen) ? std::optional(chosen) : std::nullopt;
}

}  // namespace agmcc::arcs
