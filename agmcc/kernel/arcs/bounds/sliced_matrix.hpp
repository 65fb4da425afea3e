// A sparse matrix laid out for vector instructions (SELL-C-sigma; Kreutzer and others, 2014).
#pragma once

#include <vector>

#include "support/processor.hpp"

namespace agmcc::arcs {

// Its lines are stored in slices of kLanes, entry by entry, and padded to the longest in the slice.
class SlicedMatrix {
  public:
    static constexpr int kLanes = 8;

    // Makes room for lines of these lengths, and returns the place of each. Nearby lines are sorted
    // by length, so that little padding is needed.
    std::vector<int> shape(const std::vector<int>& lengths);
    // The number of places, which is a multiple of kLanes.
    int size() const { return kLanes * (int(start_.size()) - 1); }
    int entries() const { return start_.back(); }
    void set(int place, int entry, int index, float value) {
        const int at = start_[place / kLanes] + kLanes * entry + place % kLanes;
        index_[at] = index;
        value_[at] = value;
    }
    // Writes the products of x with the lines from `begin` to before `end`, which are multiples of
    // kLanes. The result is the same on any processor.
    void multiply(const float* x, int begin, int end, float* products) const;

  private:
#ifdef AGMCC_X86
    AGMCC_AVX2 void multiply_with_avx2(const float* x, int begin, int end, float* products) const;
#endif

    std::vector<int> start_, index_;
    std::vector<float> value_;
};

}  // namespace agmcc::arcs
