// Cliques over arcs. Two arcs clash if their edges conflict, if they come from one edge, or if they
// enter one vertex. A tree has at most one arc of a set that clashes in pairs.
#pragma once

#include "arcs/bounds/certifier.hpp"

namespace agmcc::arcs {

// Some maximal cliques among the free arcs that a point uses.
struct Cliques {
    std::vector<int> start{0}, arcs;
    std::vector<float> weights;  // the point's sum over each
    int64_t work = 0;

    int size() const { return int(weights.size()); }
    Span<int> operator[](int i) const {
        return {arcs.data() + start[i], arcs.data() + start[i + 1]};
    }
};

// After so many rounds, cliques that are not violated are listed too, as premises of other cuts.
constexpr int kRoundsWithoutPremises = 5;

// Lists those that are heavy enough for the round with this number, by the method of Bron and
// Kerbosch (1973). It gives up on an arc that is in very many.
Cliques heavy_cliques(const Relaxation& lp, const std::vector<float>& point, int round);

// The row of a clique, extended by other arcs in the order of their reduced costs.
ArcRow clique_row(const Relaxation& lp, const ArcCertifier& certifier, Span<int> clique);

}  // namespace agmcc::arcs
