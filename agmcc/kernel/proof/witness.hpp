// A witness shows why a row is valid. It is the row as a PRICE step of docs/proof-format.md defines
// it, in the problem's own edges. Everywhere else in the kernel it is just bytes.
#pragma once

#include "model/constraints.hpp"
#include "support/varint.hpp"

namespace agmcc::witness {

enum Kind { Clique, Cycle, Star, Assumed };

inline std::string of_edges(Kind kind, const std::vector<int>& edges) {
    std::string bytes;
    put_unsigned(bytes, 4 * edges.size() + kind);
    for (int e : edges) put_unsigned(bytes, e);
    return bytes;
}

// A canonical order of the edges lets the logger recognise a row that is separated twice.
inline std::string of_clique(std::vector<int> edges) {
    std::sort(edges.begin(), edges.end());
    return of_edges(Clique, edges);
}

inline std::string of_cycle(std::vector<int> edges) {
    std::rotate(edges.begin(), std::min_element(edges.begin(), edges.end()), edges.end());
    if (edges[1] > edges.back()) std::reverse(edges.begin() + 1, edges.end());
    return of_edges(Cycle, edges);
}

// `end` names the vertex: 2 f is the u of some edge f, and 2 f + 1 is its v.
inline std::string of_star(int edge, int end) {
    std::string bytes = of_edges(Star, {edge});
    put_unsigned(bytes, end);
    return bytes;
}

inline std::string of_assumed(const Constraint& row) {
    std::vector<int> edges;
    for (const Term& term : row.terms) edges.push_back(term.edge);
    std::string bytes = of_edges(Assumed, edges);
    for (const Term& term : row.terms) put_signed(bytes, term.coefficient);
    put_signed(bytes, row.rhs);
    return bytes;
}

// Checkpoints of formats 1 and 2 hold a witness as 4 size + kind, and then `size` numbers, which
// are at least two. An assumed row's right-hand side is the last two, as digits in this base.
constexpr int64_t kOldBase = int64_t(1) << 30;

inline std::string of_old_numbers(int head, const std::vector<int>& numbers) {
    const Kind kind = Kind(head % 4);
    if (kind == Star) return of_star(numbers[0], numbers[1]);
    if (kind != Assumed) return of_edges(kind, numbers);
    const size_t count = numbers.size() / 2 - 1;
    Constraint row{{}, numbers[2 * count] * kOldBase + numbers[2 * count + 1]};
    for (size_t i = 0; i < count; ++i) row.terms.push_back({numbers[i], numbers[count + i]});
    return of_assumed(row);
}

}  // namespace agmcc::witness
