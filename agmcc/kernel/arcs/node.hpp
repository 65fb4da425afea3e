// A node of the search over arcs. The tree is directed away from the problem's root vertex, so that
// exactly one arc enters each other vertex.
#pragma once

#include <memory>
#include <unordered_map>
#include <utility>

#include "arcs/numbering.hpp"
#include "model/subproblem.hpp"
#include "support/tally.hpp"

namespace agmcc::arcs {

// Why a row is valid. These are also the codes of docs/proof-format.md, and each says what the
// `numbers` of its derivation are.
enum class Kind {
    Dicut,     // the vertices of a set without the root, which at least one arc enters
    Subtour,   // the same set, which then holds fewer arcs than vertices
    Clique,    // arcs that clash in pairs, of which at most one is used
    Taken,     // an edge that the node has taken, one of whose arcs is used
    Given,     // a limit or a plugin's row: its right-hand side, then each edge and coefficient
    ZeroHalf,  // arcs whose bound of 1 is added to the premises, before the sum is halved
    Capacity,  // a divisor, and then the vertices of a set whose demand the entering arcs must
               // carry
    Steiner,   // a vertex, and then a set with it: a dicut without the dead ends of the other
               // vertices
    Onward,    // trimmable arcs into one vertex, from which a trim tree goes on
    // The last two are over loads, and a node keeps them as a `LoadRow`.
    RoundedSum,  // p and q, and then the set
    Balance,     // one vertex, whose balance is taken with a negative multiplier
};
constexpr int kKinds = int(Kind::Onward) + 1;  // of rows over arcs

// How many of a derivation's numbers come before its set.
constexpr int numbers_before_set(Kind kind) {
    if (kind == Kind::RoundedSum) return 2;
    return kind == Kind::Capacity || kind == Kind::Steiner;
}

// All that a proof checker needs to work a row out again.
struct Derivation {
    Kind kind;
    std::vector<int64_t> numbers;
    std::vector<std::shared_ptr<const Derivation>> premises;
    uint64_t hash;  // by which a proof recognises a row that it has already
};
using SharedDerivation = std::shared_ptr<const Derivation>;

// One nonzero of a row over arcs.
template <class Arc>
struct TermOver {
    Arc arc;
    int coefficient;
};

// The sum of the terms is at most `rhs`, for each tree of the node where the row was found.
template <class Arc>
struct RowOver {
    Kind kind;
    std::vector<TermOver<Arc>> terms;
    int64_t rhs = 0;
    int rank = 0;  // the longest chain of zero-half steps behind it
    // Whether it says which trees are feasible, and so does more than strengthen the bound.
    bool required = false;
    SharedDerivation derivation{};  // kept only if the search writes a proof

    bool is_dicut() const { return kind == Kind::Dicut || kind == Kind::Subtour; }
};

// A round works on places, and a node keeps its rows by ids.
using ArcTerm = TermOver<Place>;
using ArcRow = RowOver<Place>;
using StoredRow = RowOver<ArcId>;

// A row with its multiplier in one node. Nodes share the row itself.
struct DualisedRow {
    std::shared_ptr<const StoredRow> row;
    double multiplier = 0;
    int idle = 0;  // rounds since the multiplier was last positive
};

// At each vertex, the coarse load that enters is its demand more than the load that leaves. This is
// the sum of those balances over a set, times p / q, and rounded (Uchoa et al., 2008):
//
//     sum of floor(p d / q) over the leaving arcs - sum of ceil(p d / q) over the entering arcs
//         <= -ceil(p D / q),
//
// where d is an arc's load and D is the set's demand. The set and the fraction are its derivation.
struct LoadRow {
    std::vector<int> set;  // ascending vertices of the problem
    int p, q;
    bool is_equation = false;  // Then it is one balance, and its multiplier may be negative.
    // A balance, or the supply of a source, is never dropped.
    bool required() const { return q == 1; }
};

// A load row with its multiplier in one node.
struct DualisedLoadRow {
    std::shared_ptr<const LoadRow> row;
    double multiplier = 0;
    int idle = 0;
};

using LoadSet = uint32_t;  // of coarse loads, as bits

// What a proof knows of a node: its id, and the place in its list of each derivation, by hash.
struct ProofState {
    using Places = std::unordered_map<uint64_t, int64_t>;

    NodeId id = kNoNode;
    int64_t listed = 0;
    std::vector<std::shared_ptr<const Places>> inherited;
    Places own;

    // Makes copies of this state cheap.
    void seal(Tally& tally) {
        const size_t bytes = own_bytes();
        if (!own.empty()) inherited.push_back(tally.share(std::exchange(own, {}), bytes));
    }
    size_t own_bytes() const { return 48 * own.size(); }
};

// Some vertices, and the arcs that may still enter them. Its costs count those arcs alone. An arc
// is *forced* if no other is left to enter its head, and is *free* otherwise.
struct Node {
    std::vector<int> vertices;
    std::vector<ArcId> arcs;    // grouped by head, in the order of `vertices`
    std::vector<float> values;  // of the arcs, in the relaxation
    std::vector<int> taken;     // edges that its trees all use, in one direction or the other
    std::vector<DualisedRow> rows;
    // These three are empty unless arcs have a column for each load. An arc whose load is not
    // tracked has only the column 0.
    std::vector<LoadSet> loads;      // by arc: those that it may still have
    std::vector<float> load_values;  // by arc, and then by each load up to the highest
    std::vector<DualisedLoadRow> load_rows;
    int pool_rows = 0;  // how many of the pool's rows it has been given
    Cost bound = 0;     // proved, for each tree here that the search has not set aside
    ProofState proof;
    // The rest guides the search, and proves nothing.
    double estimate = 0;        // the last dual value, before it was rounded up
    double primal_weight = 0;   // see `Pdhg`
    double core = 0;            // the reduced cost up to which an arc takes part in its steps
    int rounds = 0;             // of separation, here and in its ancestors
    int next_review = 0;        // the round at which branching is next considered
    int next_record = 0;        // the round from which a better bound is worth a step in the proof
    bool is_root = true;        // of its part
    double peak = 0;            // the highest estimate so far
    double earlier_peaks[2]{};  // at the last two reviews
    double branching_gain = 0;  // of the branching that made it

    // Without what it shares with other nodes, which a `Tally` counts.
    size_t bytes() const {
        return sizeof(Node) + bytes_of(vertices) + bytes_of(arcs) + bytes_of(values) +
               bytes_of(taken) + bytes_of(rows) + proof.own_bytes() + bytes_of(loads) +
               bytes_of(load_values) + bytes_of(load_rows);
    }

    // Removes the arcs that `is_gone` picks by their places.
    template <class IsGone>
    void remove_arcs(IsGone is_gone) {
        const size_t width = loads.empty() ? 0 : load_values.size() / loads.size();
        size_t kept = 0;
        for (size_t a = 0; a < arcs.size(); ++a) {
            if (is_gone(Place(a))) continue;
            arcs[kept] = arcs[a];
            values[kept] = values[a];
            if (width) loads[kept] = loads[a];
            for (size_t d = 0; d < width; ++d)
                load_values[kept * width + d] = load_values[a * width + d];
            ++kept;
        }
        arcs.resize(kept);
        values.resize(kept);
        loads.resize(width ? kept : 0);
        load_values.resize(kept * width);
    }
};

inline SharedDerivation share(Tally& tally, Derivation derivation) {
    const size_t bytes = bytes_of(derivation.numbers) + bytes_of(derivation.premises);
    return tally.share(std::move(derivation), bytes);
}

inline std::shared_ptr<const LoadRow> share(Tally& tally, LoadRow row) {
    const size_t bytes = bytes_of(row.set);
    return tally.share(std::move(row), bytes);
}

inline std::shared_ptr<const StoredRow> share(Tally& tally, StoredRow row) {
    const size_t bytes = bytes_of(row.terms);
    return tally.share(std::move(row), bytes);
}

}  // namespace agmcc::arcs
