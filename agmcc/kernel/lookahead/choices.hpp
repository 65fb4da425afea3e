// The directed model of feasibility. With the tree rooted, every other vertex has one entering arc,
// no edge serves both of its ends, and no two edges in use conflict.
#pragma once

#include "model/subproblem.hpp"

namespace agmcc {

// The arcs into a vertex are the bits of a 16-bit word, or of several if the vertex is wide. Arc
// number 16 w + b is bit b of word w. Words come in blocks of 32.
struct Choices {
    static constexpr int kBits = 16, kBlock = 32;

    struct Wide {
        int first, last;  // words
    };

    // False if the table would be too large.
    bool build(const Problem& problem, const Subproblem& sub);
    // The arcs that go when this one is taken: those of its edge's rivals, its reverse, and all
    // that share its head. No arc goes with -1.
    const uint16_t* kills(int arc) const { return &kills_[size_t(arc < 0 ? 0 : row[arc]) * words]; }

    int root_end = 0;  // the root, as a proof names it
    int root = 0, words = 0, blocks = 0;
    std::vector<uint16_t> all;  // by word
    std::vector<int> head;      // by word: the first word of its vertex
    std::vector<int> tail;      // by arc: the first word of the other end, or -1 for the root
    std::vector<int> name;  // by arc: 2 e, or 2 e + 1 if it enters the v of the subproblem's edge e
    std::vector<int> edge, row;    // by arc
    std::vector<uint32_t> narrow;  // by block: the words that are a whole vertex
    std::vector<Wide> wide;

  private:
    std::vector<uint16_t> kills_;
};

}  // namespace agmcc
