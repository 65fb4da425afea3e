// Takes an arc and follows every vertex that is left with one: the look-ahead's innermost loop.
#pragma once

#include "lookahead/choices.hpp"

namespace agmcc {

// The arcs that may still enter each vertex.
struct Domains {
    std::vector<uint16_t> alive;  // by word. A vertex that has its arc has none left.
    std::vector<uint32_t> open;   // by block: the first words of the vertices that have none yet
};

// The outcome of taking an arc.
struct Propagation {
    // A measure of what is left to search, on a log scale, or -1 if some vertex has no arc left.
    int volume;
    int count;  // of the arcs taken
};

// `to` has the sizes of `from`, and may be it. `taken` has room for an arc a vertex.
using Propagator = Propagation (*)(const Choices& arcs, const Domains& from, int arc, Domains& to,
                                   int* taken);

// All that this processor can run, the fastest last. They give the same answers.
std::vector<Propagator> propagators();

}  // namespace agmcc
