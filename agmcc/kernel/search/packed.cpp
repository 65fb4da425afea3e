#include "search/packed.hpp"

#include <cstring>
#include <memory>

#include "model/varint.hpp"

namespace agmcc {
namespace {

int64_t get(const uint8_t*& data) {
    // One byte or two, with no branch. A string ends in a zero, so the second is always there.
    const bool two = data[0] >= 128;
    uint64_t bits = (data[0] & 127) | (data[1] & 127) * two << 7;
    data += 1 + two;
    for (int shift = 14; data[-1] >= 128; shift += 7) bits |= uint64_t(*data++ & 127) << shift;
    return int64_t(bits >> 1) ^ -int64_t(bits & 1);
}

constexpr float kUsageLevels = 63;

}  // namespace

Packed::Packed(const Subproblem& sub)
    : bound(sub.bound), estimate(sub.estimate), parent_estimate(sub.parent_estimate) {
    const size_t numbers = 5 + sub.taken.size() + 2 * sub.edges.size() + 3 * sub.rows.size() +
                           2 * sub.terms.size() + sub.witnesses.size();
    const std::unique_ptr<char[]> buffer(new char[numbers * kMaxVarint]);
    char* end = buffer.get();
    const auto put = [&](int64_t number) { end = write_varint(end, folded(number)); };
    put(sub.node);
    put(sub.delicate);
    put(int64_t(sub.taken.size()));
    for (int id : sub.taken) put(id);
    put(sub.m());
    int previous = 0;
    for (const FreeEdge& edge : sub.edges) {
        put(edge.id - previous);
        put(int(edge.usage * kUsageLevels + 0.5f));
        previous = edge.id;
    }
    for (const Row& row : sub.rows) {
        if (row.multiplier <= 0) continue;
        int32_t bits;
        std::memcpy(&bits, &row.multiplier, sizeof bits);
        put(bits);
        put(row.rhs);
        put(row.end - row.begin);
        // A negated edge announces that the coefficient changes.
        int coefficient = 1;
        for (const Term& term : sub.terms_of(row)) {
            const bool same = term.coefficient == coefficient;
            put(same ? term.edge : ~term.edge);
            if (!same) put(coefficient = term.coefficient);
        }
        if (sub.node != kNoNode)
            for (int number : sub.witness_of(row)) put(number);
    }
    data_.assign(buffer.get(), end);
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
