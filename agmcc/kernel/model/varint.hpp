// Numbers as bytes: seven bits to each, the lowest first, with the top bit set where more follow.
#pragma once

#include <cstdint>
#include <string>

namespace agmcc {

inline void put_unsigned(std::string& bytes, uint64_t number) {
    for (; number >= 128; number >>= 7) bytes.push_back(char(number | 128));
    bytes.push_back(char(number));
}

// The sign goes in the lowest bit.
inline void put_signed(std::string& bytes, int64_t number) {
    put_unsigned(bytes, number < 0 ? ~(uint64_t(number) << 1) : uint64_t(number) << 1);
}

}  // namespace agmcc
