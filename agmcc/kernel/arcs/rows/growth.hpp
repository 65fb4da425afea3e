// Grows sets of vertices along the arcs that a point uses, as candidates for cuts on demands.
#pragma once

#include "arcs/relaxation.hpp"
#include "support/random.hpp"

namespace agmcc::arcs {

// For each vertex, the arcs at it that a point uses.
inline Adjacency support_of(const Relaxation& lp, const std::vector<float>& point) {
    Adjacency support;
    support.build(lp.n + 1, [&](auto add) {
        for (Place a = 0; a < lp.m(); ++a)
            if (point[a] > 0) add(lp.head[a], a), add(lp.tail[a], a);
    });
    return support;
}

// The working state of one thread.
class Growth {
  public:
    // No set gets the root vertex, or one that is `barred`.
    Growth(const Relaxation& lp, const std::vector<float>& point, const Adjacency& support,
           const std::vector<char>& barred)
        : lp_(lp),
          point_(point),
          support_(support),
          barred_(barred),
          tie_(lp.n + 1),
          inside_(lp.n + 1) {}

    // Starts from `seed`, and each time adds the vertex that is tied most to the set, give or take
    // some noise. For each arc at a new vertex, it calls `cross(arc, enters, change)`: `change` is
    // 1 if the arc now enters or leaves the set, and -1 if it no longer does. Then it calls
    // `visit`.
    template <class Cross, class Visit>
    void grow(int seed, float noise, int largest, Random& random, Cross cross, Visit visit) {
        for (int v : set) inside_[v] = false, tie_[v] = 0;
        for (int v : border_) tie_[v] = 0;
        set.clear();
        border_.clear();
        for (int v = seed; v >= 0 && int(set.size()) < largest; v = take_next(noise, random)) {
            inside_[v] = true;
            set.push_back(v);
            for (Place a : support_[v]) {
                const int other = v ^ lp_.head[a] ^ lp_.tail[a];
                cross(a, (lp_.head[a] == v) != bool(inside_[other]), inside_[other] ? -1 : 1);
                if (inside_[other] || other == lp_.n || barred_[other]) continue;
                if (tie_[other] == 0) border_.push_back(other);
                tie_[other] += point_[a];
            }
            work += 4 * support_[v].size() + int64_t(border_.size());
            visit(v);
        }
    }

    std::vector<int> set;  // in the order in which it grew
    int64_t work = 0;

  private:
    int take_next(float noise, Random& random) {
        if (border_.empty()) return -1;
        size_t best = 0;
        float most = -1;
        uint32_t bits = uint32_t(random.next());
        for (size_t i = 0; i < border_.size(); ++i) {
            bits = bits * 1664525 + 1013904223;
            const float score = tie_[border_[i]] + noise * float(bits >> 8) * 0x1p-24f;
            if (score > most) most = score, best = i;
        }
        const int v = std::exchange(border_[best], border_.back());
        border_.pop_back();
        tie_[v] = 0;
        return v;
    }

    const Relaxation& lp_;
    const std::vector<float>& point_;
    const Adjacency& support_;
    const std::vector<char>& barred_;
    std::vector<float> tie_;
    std::vector<char> inside_;
    std::vector<int> border_;
};

}  // namespace agmcc::arcs
