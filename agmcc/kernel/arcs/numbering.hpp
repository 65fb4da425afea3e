// The two numberings of arcs. Neither type converts to the other: `Relaxation` does that.
#pragma once

#include <array>

#include "model/problem.hpp"

namespace agmcc::arcs {

// An arc of the problem. Edge e gives the arc with the number 2e, which enters its end u, and
// 2e + 1, which enters its end v. Nodes, checkpoints and proofs name arcs in this way.
class ArcId {
  public:
    constexpr ArcId() = default;
    constexpr explicit ArcId(int number) : number_(number) {}
    static ArcId into(const Problem& problem, int edge, int head) {
        return ArcId(2 * edge + (problem.v[edge] == head));
    }

    bool exists() const { return number_ >= 0; }
    int number() const { return number_; }
    int edge() const { return number_ / 2; }
    ArcId reversed() const { return ArcId(number_ ^ 1); }
    int head(const Problem& problem) const { return (number_ & 1 ? problem.v : problem.u)[edge()]; }
    int tail(const Problem& problem) const { return reversed().head(problem); }

  private:
    int number_ = -1;
};

inline std::array<ArcId, 2> arcs_of(int edge) { return {ArcId(2 * edge), ArcId(2 * edge + 1)}; }

// An arc's position in the node that is open, or -1 if that lacks it. It indexes the arrays of one
// round, and means nothing once the node has lost an arc.
using Place = int;

}  // namespace agmcc::arcs
