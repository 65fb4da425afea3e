// Lists of integers, one for each key, in a single array.
#pragma once

#include <vector>

namespace agmcc {

// A read-only view of part of an array.
template <class T>
struct Span {
    const T *first, *last;
    const T* begin() const { return first; }
    const T* end() const { return last; }
    int size() const { return int(last - first); }
    const T& operator[](int i) const { return first[i]; }
};

// Adjacency lists in compressed sparse row form.
class Adjacency {
  public:
    // `each(add)` must call add(key, value) for the same pairs both times that it runs.
    template <class Each>
    void build(int keys, Each each) {
        start_.assign(keys + 2, 0);
        each([&](int key, int) { ++start_[key + 2]; });
        for (int key = 0; key < keys; ++key) start_[key + 2] += start_[key + 1];
        values_.resize(start_[keys + 1]);
        each([&](int key, int value) { values_[start_[key + 1]++] = value; });
    }
    Span<int> operator[](int key) const {
        return {values_.data() + start_[key], values_.data() + start_[key + 1]};
    }
    // Where a key's list starts, for arrays that run parallel to the lists.
    int offset(int key) const { return start_[key]; }

  private:
    std::vector<int> start_, values_;
};

}  // namespace agmcc
