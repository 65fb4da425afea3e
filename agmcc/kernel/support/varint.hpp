// Numbers as bytes: seven bits to each, the lowest first, with the top bit set where more follow.
#pragma once

#include <cstdint>
#include <string>

namespace agmcc {

constexpr size_t kMaxVarint = 10;  // bytes

// The sign goes in the lowest bit.
inline uint64_t folded(int64_t number) {
    return number < 0 ? ~(uint64_t(number) << 1) : uint64_t(number) << 1;
}

// Returns the end. It may write one byte past that.
inline char* write_varint(char* at, uint64_t number) {
    for (; number >= 1 << 14; number >>= 7) *at++ = char(number | 128);
    const bool two = number >= 128;
    at[0] = char(number | two << 7);
    at[1] = char(number >> 7);
    return at + 1 + two;
}

inline void put_unsigned(std::string& bytes, uint64_t number) {
    for (; number >= 128; number >>= 7) bytes.push_back(char(number | 128));
    bytes.push_back(char(number));
}

inline void put_signed(std::string& bytes, int64_t number) { put_unsigned(bytes, folded(number)); }

}  // namespace agmcc
