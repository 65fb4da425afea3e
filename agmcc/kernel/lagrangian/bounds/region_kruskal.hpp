// A minimum spanning tree of a large subproblem, found region by region.
//
// Kruskal's algorithm runs on the edges of each region alone. A vertex is on the border if it has
// an edge to another region. If one of the two components that an edge joins has no such vertex,
// then the edge is the lightest that leaves that component, so it is in the tree. The other joining
// edges are candidates, as are the edges between regions. A last run over the candidates and the
// border vertices completes the tree.
#pragma once

#include <functional>

#include "lagrangian/bounds/bucket_sort.hpp"
#include "model/regions.hpp"

namespace agmcc {

// Knows the border of one subproblem's regions. Idle threads take a share of the regions.
class RegionKruskal {
  public:
    // Called as weigh(region, weights). It sets the weights of the region's edges, in their order.
    // Any further entries are ignored.
    using Weigh = std::function<void(int, std::vector<float>&)>;

    void start(const Subproblem& sub, const Regions& regions);
    // Fills `tree`, in no particular order. Returns false if the subproblem is disconnected.
    bool span(const Subproblem& sub, const Weigh& weigh, std::vector<int>& tree);

  private:
    // An edge that may join the border vertices `a` and `b`.
    struct Candidate {
        int edge, a, b;
        float weight;
    };
    struct Forest {
        std::vector<int> certain;
        std::vector<Candidate> candidates;  // by rising weight
    };

    void span_region(const Subproblem& sub, int region, const Weigh& weigh);

    const Regions* regions_ = nullptr;
    std::vector<int> border_;  // by vertex: its number among the border vertices, or -1
    int border_size_ = 0;
    std::vector<Forest> forests_;
    std::vector<Candidate> candidates_;
    std::vector<float> weights_;
    BucketSort sorter_;
    DisjointSets sets_;
};

}  // namespace agmcc
