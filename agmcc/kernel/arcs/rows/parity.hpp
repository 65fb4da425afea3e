// Finds sets of rows whose sum is odd on the right and nearly even on the left. Half of such a sum,
// rounded down, is violated (Caprara and Fischetti, 1996). The search only proposes sets.
#pragma once

#include "arcs/relaxation.hpp"
#include "support/deadline.hpp"

namespace agmcc::arcs {

// Rows as a point sees them: their terms on its fractional arcs, and their slack.
class ParitySystem {
  public:
    // A set of rows, by the caller's numbers, with the depth of the cut that it promises.
    struct Choice {
        float score;
        std::vector<int> rows;
    };

    explicit ParitySystem(const std::vector<float>& point) : point_(point) {}

    // Takes a row under a number of the caller's, unless it is too slack or too long to help.
    void add(int number, Span<ArcTerm> terms, int64_t rhs);
    // Runs Gaussian elimination modulo 2 around each of a random share of the fractional arcs, on a
    // ball of up to `ball` of them. Small balls keep the cuts sparse, and the time linear. The best
    // choices come first, and few have any one arc.
    std::vector<Choice> search(int ball, uint64_t seed, const Deadline& deadline);

    int64_t work = 0;

  private:
    class Elimination;

    // A line is a row that takes part in the elimination, with only its terms on fractional arcs.
    struct Line {
        int number;
        int begin, odd_end, end;  // in `terms_`, where the odd coefficients come first
        int length;               // with the arcs that are not fractional
        float slack;
        bool odd;  // its right-hand side, once the arcs above 1/2 are complemented
    };

    const std::vector<float>& point_;
    std::vector<Line> lines_;
    std::vector<ArcTerm> terms_;
    Adjacency lines_of_;  // by arc: the lines where its coefficient is odd
};

}  // namespace agmcc::arcs
