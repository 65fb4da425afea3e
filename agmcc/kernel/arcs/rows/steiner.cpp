// The directed cuts of Steiner trees. The path from the root vertex to a vertex k enters each set
// that holds k, and no dead end is on that path unless it is k's own. So one of the other arcs that
// enter the set is used.
#include <queue>

#include "arcs/rows/families.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace agmcc::arcs {
namespace {

// These were tried on street networks and on PACE 2018, and matter little.
constexpr int kSinksPerRound = 80, kSinksPerTask = 10;
constexpr int kNestedCuts = 5;
constexpr float kLeastDeficit = 0.02f;
constexpr int64_t kAscentWork = 3000;  // for each arc

// A set that grows backward from one vertex, its sink.
class SinkSide {
  public:
    explicit SinkSide(const Relaxation& lp) : lp_(lp), via_(lp.n + 1, kOutside) {}

    void start(int sink) {
        for (int v : set) via_[v] = kOutside;
        set.assign(1, sink);
        via_[sink] = -1;
    }
    bool has(int v) const { return via_[v] != kOutside; }
    Place via(int v) const { return via_[v]; }
    void add(int v, Place via) {
        via_[v] = via;
        set.push_back(v);
    }
    // Whether the arc may be on a path to the sink.
    bool leads_on(Place arc) const { return !lp_.is_dead_end(arc) || lp_.head[arc] == set[0]; }

    ArcRow row() {
        ArcRow row{Kind::Steiner, {}, -1};
        std::vector<int64_t> numbers{lp_.node->vertices[set[0]]};
        for (int v : set) {
            if (lp_.proving) numbers.push_back(lp_.node->vertices[v]);
            for (Place a = lp_.first[v]; a < lp_.first[v + 1]; ++a)
                if (!has(lp_.tail[a]) && leads_on(a)) row.terms.push_back({a, -1});
            work += lp_.degree(v);
        }
        row.derivation = lp_.derive(Kind::Steiner, std::move(numbers));
        return row;
    }

    std::vector<int> set;
    int64_t work = 0;

  private:
    static constexpr Place kOutside = -2;

    const Relaxation& lp_;
    std::vector<Place> via_;
};

std::vector<int> sinks_of(const Relaxation& lp) {
    std::vector<int> sinks;
    for (int v = 0; v < lp.n; ++v)
        if (!lp.is_junction(v)) sinks.push_back(v);
    return sinks;
}

// Wong's dual ascent (1984). A sink's set is what reaches it by arcs whose cost is used up. The
// multiplier of the set with the fewest entering arcs rises until one more is.
Found ascend(const Round& round) {
    const Relaxation& lp = round.lp;
    const std::vector<int> sinks = sinks_of(lp);
    std::vector<Cost> left(lp.m());
    for (Place a = 0; a < lp.m(); ++a) left[a] = lp.cost(a);
    using Turn = std::pair<size_t, int>;  // the size of a sink's last cut, and the sink
    std::priority_queue<Turn, std::vector<Turn>, std::greater<>> turns;
    std::vector<char> is_active(lp.n + 1);
    for (int sink : sinks) turns.emplace(0, sink), is_active[sink] = true;
    is_active[lp.n] = true;
    SinkSide side(lp);
    Found found;
    while (!turns.empty() && side.work < kAscentWork * lp.m() && !round.deadline.expired()) {
        const int sink = turns.top().second;
        turns.pop();
        // A sink is done once the root vertex reaches it, or another that is not done does.
        side.start(sink);
        for (size_t i = 0; i < side.set.size() && is_active[sink]; ++i) {
            const int v = side.set[i];
            side.work += lp.degree(v);
            for (Place a = lp.first[v]; a < lp.first[v + 1]; ++a) {
                if (left[a] > 0 || side.has(lp.tail[a]) || !side.leads_on(a)) continue;
                side.add(lp.tail[a], a);
                if (is_active[lp.tail[a]]) is_active[sink] = false;
            }
        }
        if (!is_active[sink]) continue;
        ArcRow row = side.row();
        if (row.terms.empty()) continue;
        const size_t size = row.terms.size();
        if (turns.empty() || size <= turns.top().first + size / 4) {
            Cost step = kNoBound;
            for (const ArcTerm& term : row.terms) step = std::min(step, left[term.arc]);
            for (const ArcTerm& term : row.terms) left[term.arc] -= step;
            found.multipliers.push_back(double(step));
            found.rows.push_back(std::move(row));
        }
        turns.emplace(size, sink);
    }
    found.work = side.work;
    return found;
}

// Finds a sink's violated cuts by a maximum flow. After a cut its arcs count as full, which gives
// the next one.
class NestedCuts {
  public:
    explicit NestedCuts(const Round& round)
        : round_(round), lp_(round.lp), side_(lp_), flow_(lp_.m()), extra_(lp_.m()) {}

    void separate(int sink, Found& found) {
        float total = 0;
        for (int cuts = 0; cuts < kNestedCuts && total < 1 - kLeastDeficit;) {
            if (search(sink)) {
                total += augment(sink);
                continue;
            }
            ArcRow row = side_.row();
            for (const ArcTerm& term : row.terms)
                extra_[term.arc] = 1, touched_.push_back(term.arc);
            cuts += row.terms.empty() ? kNestedCuts : 1;
            found.rows.push_back(std::move(row));
        }
        for (Place a : touched_) flow_[a] = extra_[a] = 0;
        touched_.clear();
        found.work += std::exchange(side_.work, 0);
    }

  private:
    float room(Place a) const { return round_.point[a] + extra_[a] - flow_[a]; }

    // Searches the residual graph backward. Returns whether it reaches the root vertex.
    bool search(int sink) {
        side_.start(sink);
        for (size_t i = 0; i < side_.set.size() && !side_.has(lp_.n); ++i) {
            const int v = side_.set[i];
            side_.work += 2 * lp_.degree(v);
            for (Place a = lp_.first[v]; a < lp_.first[v + 1]; ++a)
                if (!side_.has(lp_.tail[a]) && room(a) > 1e-5f && side_.leads_on(a))
                    side_.add(lp_.tail[a], a);
            for (Place a : lp_.leaving[v])
                if (flow_[a] > 1e-5f && !side_.has(lp_.head[a])) side_.add(lp_.head[a], a);
        }
        return side_.has(lp_.n);
    }

    float augment(int sink) {
        const auto next = [&](int v) {
            return v ^ lp_.head[side_.via(v)] ^ lp_.tail[side_.via(v)];
        };
        float amount = 1;
        for (int v = lp_.n; v != sink; v = next(v)) {
            const Place a = side_.via(v);
            amount = std::min(amount, lp_.tail[a] == v ? room(a) : flow_[a]);
        }
        for (int v = lp_.n; v != sink; v = next(v)) {
            const Place a = side_.via(v);
            flow_[a] += lp_.tail[a] == v ? amount : -amount;
            touched_.push_back(a);
        }
        return amount;
    }

    const Round& round_;
    const Relaxation& lp_;
    SinkSide side_;
    std::vector<float> flow_, extra_;
    std::vector<Place> touched_;
};

}  // namespace

Found separate_steiner(const Round& round) {
    const Relaxation& lp = round.lp;
    if (lp.problem.dead_ends.empty()) return {};
    if (round.number == 0) return ascend(round);
    const std::vector<int> sinks = sinks_of(lp);
    std::vector<Found> shares(tasks_for(sinks.size(), kSinksPerTask));
    parallel_for("steiner", int(shares.size()), [&](int task) {
        NestedCuts cuts(round);
        Random random(round.seed + task);
        for (size_t i = task; i < sinks.size() && !round.deadline.expired(); i += shares.size())
            if (random.uniform() * double(sinks.size()) < kSinksPerRound)
                cuts.separate(sinks[i], shares[task]);
    });
    return merged(std::move(shares));
}

}  // namespace agmcc::arcs
