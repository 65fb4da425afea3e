#include "lookahead/propagation.hpp"

#include "support/processor.hpp"

namespace agmcc {
namespace {

// By the arcs that a vertex has left. Losing one of d counts in proportion to (d - 1)^-1.25.
alignas(16) constexpr uint8_t kVolume[16] = {0,   0,   98,  140, 164, 182, 195, 205,
                                             214, 221, 228, 233, 238, 242, 246, 250};

// The words of a block that have no arc left, and those that have at most one.
struct Thin {
    uint32_t empty, at_most_one;  // by word of a block
};

// The operations on a block, in portable code.
struct Plain {
    static Thin remove(const uint16_t* from, const uint16_t* gone, uint16_t* to) {
        Thin thin{0, 0};
        for (int w = 0; w < Choices::kBlock; ++w) {
            const unsigned left = to[w] = from[w] & ~gone[w];
            thin.empty |= uint32_t(left == 0) << w;
            thin.at_most_one |= uint32_t((left & (left - 1)) == 0) << w;
        }
        return thin;
    }
    static int volume(const uint16_t* alive, int words) {
        int sum = 0;
        for (int w = 0; w < words; ++w) sum += kVolume[std::min(15, count_bits(alive[w]))];
        return sum;
    }
};

#ifdef AGMCC_X86
// The same operations in AVX2.
struct Avx2 {
    AGMCC_AVX2 static __m256i load(const uint16_t* at) {
        return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(at));
    }
    AGMCC_AVX2 static uint32_t zeros(__m256i low, __m256i high) {
        const __m256i zero = _mm256_setzero_si256();
        const __m256i both =
            _mm256_packs_epi16(_mm256_cmpeq_epi16(low, zero), _mm256_cmpeq_epi16(high, zero));
        return uint32_t(_mm256_movemask_epi8(_mm256_permute4x64_epi64(both, 0xd8)));
    }
    AGMCC_AVX2 static Thin remove(const uint16_t* from, const uint16_t* gone, uint16_t* to) {
        __m256i left[2], rest[2];
        for (int i = 0; i < 2; ++i) {
            left[i] = _mm256_andnot_si256(load(gone + 16 * i), load(from + 16 * i));
            _mm256_storeu_si256(reinterpret_cast<__m256i*>(to + 16 * i), left[i]);
            rest[i] = left[i] & _mm256_sub_epi16(left[i], _mm256_set1_epi16(1));
        }
        return {zeros(left[0], left[1]), zeros(rest[0], rest[1])};
    }
    AGMCC_AVX2 static int volume(const uint16_t* alive, int words) {
        const __m256i bits = _mm256_broadcastsi128_si256(
            _mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
        const __m256i table =
            _mm256_broadcastsi128_si256(_mm_load_si128(reinterpret_cast<const __m128i*>(kVolume)));
        const __m256i nibble = _mm256_set1_epi8(15);
        __m256i sum = _mm256_setzero_si256();
        for (int w = 0; w < words; w += 16) {
            const __m256i x = load(alive + w);
            const __m256i bytes =
                _mm256_add_epi8(_mm256_shuffle_epi8(bits, x & nibble),
                                _mm256_shuffle_epi8(bits, _mm256_srli_epi16(x, 4) & nibble));
            const __m256i counts = _mm256_maddubs_epi16(bytes, _mm256_set1_epi8(1));
            const __m256i volumes = _mm256_shuffle_epi8(table, _mm256_min_epu8(counts, nibble));
            sum += _mm256_sad_epu8(volumes, _mm256_setzero_si256());
        }
        return int(sum[0] + sum[1] + sum[2] + sum[3]);
    }
};
#endif

// The one arc of an open wide vertex; -1 if each has more, or -2 if one has none.
int forced_wide_arc(const Choices& arcs, const Domains& domains) {
    for (const auto [first, last] : arcs.wide) {
        int count = domains.open[first / Choices::kBlock] >> first % Choices::kBlock & 1 ? 0 : 2,
            at = 0;
        for (int w = first; w <= last; ++w) {
            count += count_bits(domains.alive[w]);
            at = domains.alive[w] ? w : at;
        }
        if (count < 2) return count ? at * Choices::kBits + lowest_bit(domains.alive[at]) : -2;
    }
    return -1;
}

template <class Code>
Propagation propagate(const Choices& arcs, const Domains& from, int arc, Domains& to, int* taken) {
    const int blocks = arcs.blocks;
    const uint16_t* source = from.alive.data();
    const uint32_t *narrow = arcs.narrow.data(), *was_open = from.open.data();
    uint16_t* alive = to.alive.data();
    uint32_t* open = to.open.data();
    int count = 0;
    do {
        const uint16_t* gone = arcs.kills(arc);
        const int head = arc < 0 ? -1 : arcs.head[arc / Choices::kBits];
        taken[count] = arc;
        count += arc >= 0;
        uint32_t starved = 0, forced = 0;
        int block = 0;
        for (int b = 0; b < blocks; ++b) {
            const int at = b * Choices::kBlock;
            const Thin thin = Code::remove(source + at, gone + at, alive + at);
            open[b] = was_open[b] & ~(uint32_t(head >> 5 == b) << (head & 31));
            const uint32_t waiting = open[b] & narrow[b], single = thin.at_most_one & waiting;
            starved |= thin.empty & waiting;
            forced = single ? single : forced;
            block = single ? b : block;
        }
        if (starved) return {-1, count};
        source = alive;
        was_open = open;
        const int word = forced ? block * Choices::kBlock + lowest_bit(forced) : 0;
        arc = forced ? word * Choices::kBits + lowest_bit(alive[word]) : forced_wide_arc(arcs, to);
    } while (arc >= 0);
    return {arc == -2 ? -1 : Code::volume(alive, arcs.words), count};
}

#ifdef AGMCC_X86
AGMCC_AVX2
__attribute__((flatten)) Propagation propagate_avx2(const Choices& arcs, const Domains& from,
                                                    int arc, Domains& to, int* taken) {
    return propagate<Avx2>(arcs, from, arc, to, taken);
}
#endif

}  // namespace

std::vector<Propagator> propagators() {
#ifdef AGMCC_X86
    if (has_avx2()) return {propagate<Plain>, propagate_avx2};
#endif
    return {propagate<Plain>};
}

}  // namespace agmcc
