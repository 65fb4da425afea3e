// Union-find with path halving.
#pragma once

#include <numeric>
#include <utility>
#include <vector>

namespace agmcc {

// A partition of the numbers below a size.
class DisjointSets {
  public:
    explicit DisjointSets(int size = 0) { reset(size); }

    void reset(int size) {
        parent_.resize(size);
        std::iota(parent_.begin(), parent_.end(), 0);
    }
    int find(int a) {
        while (parent_[a] != a) a = parent_[a] = parent_[parent_[a]];
        return a;
    }
    // Returns false if they were in one set already. The smallest member represents a set.
    bool unite(int a, int b) {
        a = find(a);
        b = find(b);
        if (a == b) return false;
        if (a < b) std::swap(a, b);
        parent_[a] = b;
        return true;
    }
    // Makes `parent` the parent of the representative `child`, for callers that choose
    // representatives.
    void attach(int child, int parent) { parent_[child] = parent; }

  private:
    std::vector<int> parent_;
};

}  // namespace agmcc
