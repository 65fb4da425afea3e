#include "arcs/bounds/sliced_matrix.hpp"

#include <algorithm>

namespace agmcc::arcs {

std::vector<int> SlicedMatrix::shape(const std::vector<int>& lengths) {
    constexpr int kNearby = 512;
    const int count = int(lengths.size());
    std::vector<int64_t> order(count);
    for (int i = 0; i < count; ++i) order[i] = int64_t(lengths[i]) << 32 | i;
    for (int i = 0; i < count; i += kNearby)
        std::sort(order.begin() + i, order.begin() + std::min(count, i + kNearby));
    std::vector<int> places(count);
    for (int i = 0; i < count; ++i) places[uint32_t(order[i])] = i;
    start_.assign(1, 0);
    for (int i = 0; i < count; i += kLanes)
        start_.push_back(start_.back() +
                         kLanes * int(order[std::min(count, i + kLanes) - 1] >> 32));
    index_.assign(entries(), 0);
    value_.assign(entries(), 0);
    return places;
}

void SlicedMatrix::multiply(const float* x, int begin, int end, float* products) const {
#ifdef AGMCC_X86
    if (has_avx2()) return multiply_with_avx2(x, begin, end, products);
#endif
    for (int slice = begin / kLanes; slice < end / kLanes; ++slice, products += kLanes) {
        float sums[kLanes] = {};
        for (int at = start_[slice]; at < start_[slice + 1]; at += kLanes)
            for (int lane = 0; lane < kLanes; ++lane)
                sums[lane] += value_[at + lane] * x[index_[at + lane]];
        std::copy(sums, sums + kLanes, products);
    }
}

#ifdef AGMCC_X86
void SlicedMatrix::multiply_with_avx2(const float* x, int begin, int end, float* products) const {
    const int* index = index_.data();
    const float* value = value_.data();
    for (int slice = begin / kLanes; slice < end / kLanes; ++slice, products += kLanes) {
        __m256 sums = _mm256_setzero_ps();
        for (int at = start_[slice], last = start_[slice + 1]; at < last; at += kLanes) {
            const int* i = index + at;
            // On many processors, eight loads are faster than one gather instruction.
            const __m256 taken = _mm256_setr_ps(x[i[0]], x[i[1]], x[i[2]], x[i[3]], x[i[4]],
                                                x[i[5]], x[i[6]], x[i[7]]);
            sums = _mm256_add_ps(sums, _mm256_mul_ps(taken, _mm256_loadu_ps(value + at)));
        }
        _mm256_storeu_ps(products, sums);
    }
}
#endif

}  // namespace agmcc::arcs
