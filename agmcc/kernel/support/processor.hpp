// Bit operations, and vector code that is chosen at run time so that one build runs anywhere.
#pragma once

#include <bitset>
#include <cstdint>
#include <cstdlib>

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define AGMCC_X86
#define AGMCC_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#endif

namespace agmcc {

inline int count_bits(uint32_t bits) { return int(std::bitset<32>(bits).count()); }

// `bits` is not 0.
inline int lowest_bit(uint64_t bits) {
#ifdef __GNUC__
    return __builtin_ctzll(bits);
#else
    return int(std::bitset<64>(~bits & (bits - 1)).count());
#endif
}

#ifdef AGMCC_X86
// The environment variable AGMCC_NO_AVX2 selects the code that other processors run.
inline bool has_avx2() {
    static const bool has = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") &&
                            !std::getenv("AGMCC_NO_AVX2");
    return has;
}
#else
inline bool has_avx2() { return false; }
#endif

}  // namespace agmcc
