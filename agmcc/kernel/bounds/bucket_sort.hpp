// Orders edges by weight with one counting pass, which has no branch to mispredict.
#pragma once

#include <algorithm>
#include <vector>

#include "model/adjacency.hpp"

namespace agmcc {

class BucketSort {
  public:
    // All `count` edges by rising weight. Weights are at least `low`; those past `high` share
    // the last bucket. Unless `exact`, the order within a bucket is arbitrary.
    template <class Weight>
    Span<int> sort(const Weight* weight, int count, Weight low, Weight high, bool exact) {
        const int buckets = std::max(128, count);
        const float top = float(buckets - 1);
        const float scale = top / std::max(float(high - low), 1e-6f);
        bucket_.resize(count);
        order_.resize(count);
        next_.assign(buckets, 0);
        int *bucket = bucket_.data(), *order = order_.data(), *next = next_.data();
        // Rounding is monotone, so a heavier edge never gets an earlier bucket.
        for (int e = 0; e < count; ++e) {
            const float place = float(weight[e] - low) * scale;
            bucket[e] = int(place < top ? place : top);
        }
        for (int e = 0; e < count; ++e) ++next[bucket[e]];
        int total = 0, fullest = 0;
        for (int b = 0; b < buckets; ++b) {
            const int size = next[b];
            next[b] = total;
            total += size;
            fullest = std::max(fullest, size);
        }
        for (int e = 0; e < count; ++e) order[next[bucket[e]]++] = e;
        if (exact) finish(weight, fullest);
        return {order, order + count};
    }

  private:
    template <class Weight>
    void finish(const Weight* weight, int fullest) {
        constexpr int kCrowded = 24;
        int* order = order_.data();
        if (fullest > kCrowded) {
            int begin = 0;
            for (int end : next_) {
                if (end - begin > kCrowded)
                    std::sort(order + begin, order + end, [&](int a, int b) {
                        return weight[a] < weight[b] || (weight[a] == weight[b] && a < b);
                    });
                begin = end;
            }
        }
        for (int i = 1, count = int(order_.size()); i < count; ++i) {
            const int e = order[i];
            int j = i;
            for (; j > 0 && weight[order[j - 1]] > weight[e]; --j) order[j] = order[j - 1];
            order[j] = e;
        }
    }

    std::vector<int> bucket_, order_, next_;
};

}  // namespace agmcc
