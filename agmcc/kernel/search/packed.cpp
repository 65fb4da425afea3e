#include "search/packed.hpp"

#include <cstring>

#include "model/varint.hpp"

namespace agmcc {
namespace {

void put(std::string& data, int64_t number) { put_signed(data, number); }

int64_t get(const uint8_t*& data) {
    uint64_t bits = 0;
    for (int shift = 0;; shift += 7) {
        bits |= uint64_t(*data & 127) << shift;
        if (*data++ < 128) return int64_t(bits & 1 ? ~(bits >> 1) : bits >> 1);
    }
}

constexpr float kUsageLevels = 63;

}  // namespace

Packed::Packed(const Subproblem& sub)
    : bound(sub.bound), estimate(sub.estimate), parent_estimate(sub.parent_estimate) {
    data_.reserve(sub.bytes() / 3);
    put(data_, sub.node);
    put(data_, sub.delicate);
    put(data_, int64_t(sub.taken.size()));
    for (int id : sub.taken) put(data_, id);
    put(data_, sub.m());
    int previous = 0;
    for (const FreeEdge& edge : sub.edges) {
        put(data_, edge.id - previous);
        put(data_, int(edge.usage * kUsageLevels + 0.5f));
        previous = edge.id;
    }
    for (const Row& row : sub.rows) {
        if (row.multiplier <= 0) continue;
        int32_t bits;
        std::memcpy(&bits, &row.multiplier, sizeof bits);
        put(data_, bits);
        put(data_, row.rhs);
        put(data_, row.end - row.begin);
        // A negated edge announces that the coefficient changes.
        int coefficient = 1;
        for (const Term& term : sub.terms_of(row)) {
            const bool same = term.coefficient == coefficient;
            put(data_, same ? term.edge : ~term.edge);
            if (!same) put(data_, coefficient = term.coefficient);
        }
        if (sub.node != kNoNode)
            for (int number : sub.witness_of(row)) put(data_, number);
    }
    data_.shrink_to_fit();
}

Subproblem Packed::unpack(const Problem& problem) const {
    Subproblem sub;
    const auto *data = reinterpret_cast<const uint8_t*>(data_.data()), *end = data + data_.size();
    sub.bound = bound;
    sub.estimate = estimate;
    sub.parent_estimate = parent_estimate;
    sub.node = get(data);
    sub.delicate = get(data);
    DisjointSets sets(problem.n);
    sub.taken.resize(get(data));
    for (int& id : sub.taken) {
        id = int(get(data));
        sets.unite(problem.u[id], problem.v[id]);
        sub.taken_cost += problem.cost[id];
    }
    std::vector<int> vertex(problem.n);
    for (int a = 0; a < problem.n; ++a)
        vertex[a] = sets.find(a) == a ? sub.n++ : vertex[sets.find(a)];
    sub.edges.resize(get(data));
    int id = 0;
    for (FreeEdge& edge : sub.edges) {
        id += int(get(data));
        edge = {id, vertex[problem.u[id]], vertex[problem.v[id]], float(get(data)) / kUsageLevels};
    }
    while (data != end) {
        Row& row = sub.rows.emplace_back();
        const int32_t bits = int32_t(get(data));
        std::memcpy(&row.multiplier, &bits, sizeof bits);
        row.rhs = get(data);
        row.begin = int(sub.terms.size());
        row.end = row.begin + int(get(data));
        for (int i = row.begin, coefficient = 1; i < row.end; ++i) {
            const int edge = int(get(data));
            if (edge < 0) coefficient = int(get(data));
            sub.terms.push_back({edge < 0 ? ~edge : edge, coefficient});
        }
        if (sub.node == kNoNode) continue;
        row.witness = int(sub.witnesses.size());
        for (int size = sub.witnesses.emplace_back(int(get(data))) / 4; size > 0; --size)
            sub.witnesses.push_back(int(get(data)));
    }
    return sub;
}

}  // namespace agmcc
