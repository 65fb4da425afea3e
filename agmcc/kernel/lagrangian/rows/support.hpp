// The conflict graph among the edges that a subproblem's fractional point uses.
#pragma once

#include "model/subproblem.hpp"

namespace agmcc {

// The edges whose primal value is above a threshold, and the conflicts among them.
class Support {
  public:
    explicit Support(const Problem& problem) : problem_(problem), member_(problem.m, -1) {}

    void build(const Subproblem& sub, float threshold) {
        edges.resize(sub.m());
        int count = 0;
        for (int e = 0; e < sub.m(); ++e) {
            edges[count] = e;
            count += sub.edges[e].primal > threshold;
        }
        edges.resize(count);
        size_t capacity = 1;
        for (int e : edges) {
            member_[sub.edges[e].id] = e;
            capacity += problem_.rivals[sub.edges[e].id].size();
        }
        if (rivals_.size() < capacity) rivals_.resize(capacity);
        range_.resize(sub.m());
        int end = 0;
        for (int e : edges) {
            const int begin = end;
            for (int id : problem_.rivals[sub.edges[e].id]) {
                const int f = member_[id];
                rivals_[end] = f;
                end += f >= 0;
            }
            range_[e] = {begin, end};
        }
        for (int e : edges) member_[sub.edges[e].id] = -1;
        work += int64_t(capacity) / 2;
    }

    // The rivals within the support of an edge that is in it.
    Span<int> rivals(int e) const {
        return {rivals_.data() + range_[e].first, rivals_.data() + range_[e].second};
    }

    std::vector<int> edges;
    int64_t work = 0;

  private:
    const Problem& problem_;
    std::vector<int> member_, rivals_;
    std::vector<std::pair<int, int>> range_;
};

}  // namespace agmcc
