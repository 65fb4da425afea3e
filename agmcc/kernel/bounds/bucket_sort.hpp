// Orders edges by weight with one counting pass, which has no branch to mispredict.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "model/adjacency.hpp"
#include "model/processor.hpp"

namespace agmcc {

class BucketSort {
  public:
    // All `count` edges by rising weight. Weights are at least `low`; those past `high` share
    // the last bucket. Unless `exact`, the order within a bucket is arbitrary.
    template <class Weight>
    Span<int> sort(const Weight* weight, int count, Weight low, Weight high, bool exact) {
        const int buckets = std::max(128, count) / 8 * 8;
        const float top = float(buckets - 1);
        const float scale = top / std::max(float(high - low), 1e-6f);
        bucket_.resize(count);
        place_.resize(count);
        order_.resize(count);
        start_.assign(buckets + 1, 0);
        int *bucket = bucket_.data(), *place = place_.data(), *order = order_.data();
        int* start = start_.data();
        // Rounding is monotone, so a heavier edge never gets an earlier bucket.
        for (int e = 0; e < count; ++e) {
            const float height = float(weight[e] - low) * scale;
            bucket[e] = int(height < top ? height : top);
        }
        for (int e = 0; e < count; ++e) place[e] = start[bucket[e] + 1]++;
        add_up(start + 1, buckets);
        for (int e = 0; e < count; ++e) order[start[bucket[e]] + place[e]] = e;
        if (exact) finish(weight);
        return {order, order + count};
    }

  private:
    // Running sums of a multiple of four numbers.
    static void add_up(int* numbers, int count) {
#ifdef AGMCC_X86
        __m128i total = _mm_setzero_si128();
        for (auto *at = reinterpret_cast<__m128i*>(numbers), *end = at + count / 4; at != end;
             ++at) {
            __m128i sums = _mm_loadu_si128(at);
            sums = _mm_add_epi32(sums, _mm_slli_si128(sums, 4));
            sums = _mm_add_epi32(sums, _mm_slli_si128(sums, 8));
            _mm_storeu_si128(at, _mm_add_epi32(sums, total));
            total = _mm_add_epi32(total, _mm_shuffle_epi32(sums, 0xff));
        }
#else
        std::partial_sum(numbers, numbers + count, numbers);
#endif
    }

    template <class Weight>
    void finish(const Weight* weight) {
        constexpr int kCrowded = 24;
        int* order = order_.data();
        for (size_t b = 1; b < start_.size(); ++b)
            if (start_[b] - start_[b - 1] > kCrowded)
                std::sort(order + start_[b - 1], order + start_[b], [&](int e, int f) {
                    return weight[e] < weight[f] || (weight[e] == weight[f] && e < f);
                });
        for (int i = 1, count = int(order_.size()); i < count; ++i) {
            const int e = order[i];
            int j = i;
            for (; j > 0 && weight[order[j - 1]] > weight[e]; --j) order[j] = order[j - 1];
            order[j] = e;
        }
    }

    std::vector<int> bucket_, place_, order_, start_;
};

}  // namespace agmcc
