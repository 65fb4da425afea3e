// Orders edges by weight with one counting pass, which has no branch to mispredict.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "support/adjacency.hpp"
#include "support/processor.hpp"

namespace agmcc {

// Owns the buffers that the returned orders point into.
class BucketSort {
  public:
    // All `count` edges by rising weight. Weights are at least `low`; those past `high` share
    // the last bucket. Unless `exact`, the order within a bucket is arbitrary.
    template <class Weight>
    Span<int> sort(const Weight* weight, int count, Weight low, Weight high, bool exact) {
        count_places(weight, count, low, high, count);
        const int *bucket = bucket_.data(), *place = place_.data(), *start = start_.data();
        int* order = order_.data();
        for (int e = 0; e < count; ++e) order[start[bucket[e]] + place[e]] = e;
        if (exact) finish(weight);
        return {order, order + count};
    }

    // Returns the edges that are lighter than `high`, in approximate order.
    Span<int> sort_below(const float* weight, int count, float low, float high) {
        if (int(light_.size()) < count) {
            light_.resize(count);
            light_weight_.resize(count);
        }
        int *light = light_.data(), size = 0, e = 0;
        float* light_weight = light_weight_.data();
#ifdef AGMCC_X86
        if (has_avx2()) size = sift_avx2(weight, e = count / 8 * 8, high);
#endif
        for (; e < count; ++e) {
            light[size] = e;
            light_weight[size] = weight[e];
            size += weight[e] < high;
        }
        count_places(light_weight, size, low, high, size + size / 2);
        const int *bucket = bucket_.data(), *place = place_.data(), *start = start_.data();
        int* order = order_.data();
        for (int i = 0; i < size; ++i) order[start[bucket[i]] + place[i]] = light[i];
        return {order, order + size};
    }

  private:
#ifdef AGMCC_X86
    // For each subset of eight vector lanes, this lists its members in a byte each.
    static constexpr auto kMembers = [] {
        std::array<uint64_t, 256> table{};
        for (int set = 0; set < 256; ++set)
            for (int lane = 7; lane >= 0; --lane)
                if (set >> lane & 1) table[set] = table[set] << 8 | lane;
        return table;
    }();

    AGMCC_AVX2 int sift_avx2(const float* weight, int count, float high) {
        int *light = light_.data(), size = 0;
        float* light_weight = light_weight_.data();
        for (int e = 0; e < count; e += 8) {
            const __m256 some = _mm256_loadu_ps(weight + e);
            const int set =
                _mm256_movemask_ps(_mm256_cmp_ps(some, _mm256_set1_ps(high), _CMP_LT_OQ));
            const __m256i lanes = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(kMembers[set]));
            _mm256_storeu_ps(light_weight + size, _mm256_permutevar8x32_ps(some, lanes));
            _mm256_storeu_si256(reinterpret_cast<__m256i*>(light + size),
                                _mm256_add_epi32(lanes, _mm256_set1_epi32(e)));
            size += count_bits(set);
        }
        return size;
    }
#endif

    template <class Weight>
    void count_places(const Weight* weight, int count, Weight low, Weight high, int buckets) {
        buckets = std::max(128, buckets) / 8 * 8;
        const float top = float(buckets - 1);
        const float scale = top / std::max(float(high - low), 1e-6f);
        if (int(order_.size()) < count)
            for (auto* numbers : {&bucket_, &place_, &order_}) numbers->resize(count);
        start_.assign(buckets + 1, 0);
        int *bucket = bucket_.data(), *place = place_.data(), *start = start_.data();
        // Rounding is monotone, so a heavier edge never gets an earlier bucket.
        for (int e = 0; e < count; ++e) {
            const float height = float(weight[e] - low) * scale;
            bucket[e] = int(height < top ? height : top);
        }
        for (int e = 0; e < count; ++e) place[e] = start[bucket[e] + 1]++;
        add_up(start + 1, buckets);
    }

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
        for (int i = 1, count = start_.back(); i < count; ++i) {
            const int e = order[i];
            int j = i;
            for (; j > 0 && weight[order[j - 1]] > weight[e]; --j) order[j] = order[j - 1];
            order[j] = e;
        }
    }

    std::vector<int> bucket_, place_, order_, start_, light_;
    std::vector<float> light_weight_;
};

}  // namespace agmcc
