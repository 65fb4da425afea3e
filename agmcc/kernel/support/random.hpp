// SplitMix64, because the standard distributions differ between platforms.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace agmcc {

// A seeded random number generator.
class Random {
  public:
    explicit Random(uint64_t seed) : state_(seed) {}

    uint64_t next() {
        uint64_t z = state_ += 0x9e3779b97f4a7c15;
        z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
        z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
        return z ^ (z >> 31);
    }
    int below(int limit) { return int((next() >> 32) * uint64_t(limit) >> 32); }
    // Returns a number strictly between 0 and 1.
    double uniform() { return (double(next() >> 12) + 0.5) * 0x1p-52; }
    // Returns the numbers below `count` in a random order.
    std::vector<int> permutation(int count) {
        std::vector<int> order(count);
        for (int i = 0; i < count; ++i) {
            order[i] = i;
            std::swap(order[i], order[below(i + 1)]);
        }
        return order;
    }

  private:
    uint64_t state_;
};

}  // namespace agmcc
