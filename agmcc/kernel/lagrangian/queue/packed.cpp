#include "lagrangian/queue/packed.hpp"

#include <cstring>
#include <memory>

#include "proof/witness.hpp"

namespace agmcc {
namespace {

// Reads like `Deserializer` but checks nothing, for bytes that are known to be well formed.
class UncheckedReader {
  public:
    explicit UncheckedReader(const std::string& bytes)
        : at_(reinterpret_cast<const uint8_t*>(bytes.data())), end_(at_ + bytes.size()) {}

    static void require(bool) {}
    bool more() const { return at_ != end_; }
    int64_t number(int64_t, int64_t) {
        // One byte or two, with no branch. A string ends in a zero, so the second is always there.
        const bool two = at_[0] >= 128;
        uint64_t bits = (at_[0] & 127) | (at_[1] & 127) * two << 7;
        at_ += 1 + two;
        for (int shift = 14; at_[-1] >= 128; shift += 7) bits |= uint64_t(*at_++ & 127) << shift;
        return int64_t(bits >> 1) ^ -int64_t(bits & 1);
    }
    std::string_view text() {
        const size_t size = size_t(number(0, 0));
        return {reinterpret_cast<const char*>(std::exchange(at_, at_ + size)), size};
    }

  private:
    const uint8_t *at_, *end_;
};

constexpr int32_t kLargestMultiplier = 0x68000000;  // the bits of a float of about 2e24
constexpr float kPrimalLevels = 63;

// A witness is saved as 0 and its bytes. Any other first number marks one of an earlier format.
template <class Source>
void read_witness(Source& in, const Problem& problem, Subproblem& sub, Row& row) {
    const int head = int(in.number(0, 8 * problem.m + 11));
    if (head == 0) return sub.set_witness(row, in.text());
    in.require(head >= 8);
    std::vector<int> numbers(head / 4);
    for (int& number : numbers) number = int(in.number(-witness::kOldBase, witness::kOldBase));
    sub.set_witness(row, witness::of_old_numbers(head, numbers));
}

}  // namespace

Packed::Packed(const Subproblem& sub)
    : bound(sub.bound), estimate(sub.estimate), parent_estimate(sub.parent_estimate) {
    const size_t numbers =
        5 + sub.taken.size() + 2 * sub.edges.size() + 5 * sub.rows.size() + 2 * sub.terms.size();
    const std::unique_ptr<char[]> buffer(new char[numbers * kMaxVarint + sub.witnesses.size()]);
    char* end = buffer.get();
    const auto put = [&](int64_t number) { end = write_varint(end, folded(number)); };
    put(sub.node);
    put(sub.exact_sort);
    put(int64_t(sub.taken.size()));
    for (int id : sub.taken) put(id);
    put(sub.m());
    int previous = 0;
    for (const FreeEdge& edge : sub.edges) {
        put(edge.id - previous);
        put(int(edge.primal * kPrimalLevels + 0.5f));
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
        if (sub.node == kNoNode) continue;
        const std::string_view witness = sub.witness_of(row);
        put(0);
        put(int64_t(witness.size()));
        end = std::copy(witness.begin(), witness.end(), end);
    }
    data_.assign(buffer.get(), end);
}

Packed::Packed(Deserializer& in, const Problem& problem)
    : bound(in.cost()), estimate(in.real()), parent_estimate(in.real()), data_(in.text()) {
    read(Deserializer(data_), problem);
}

void Packed::save(Serializer& out) const {
    out.number(bound);
    out.real(estimate);
    out.real(parent_estimate);
    out.text(data_);
}

Subproblem Packed::unpack(const Problem& problem) const {
    return read(UncheckedReader(data_), problem);
}

template <class Source>
Subproblem Packed::read(Source in, const Problem& problem) const {
    Subproblem sub;
    sub.bound = bound;
    sub.estimate = estimate;
    sub.parent_estimate = parent_estimate;
    sub.node = in.number(kNoNode, kNoBound);
    sub.exact_sort = in.number(0, 1);
    DisjointSets sets(problem.n);
    sub.taken.resize(in.number(0, problem.n - 1));
    for (int& id : sub.taken) {
        id = int(in.number(0, problem.m - 1));
        in.require(sets.unite(problem.u[id], problem.v[id]));
        sub.taken_cost += problem.cost[id];
    }
    std::vector<int> vertex(problem.n);
    for (int a = 0; a < problem.n; ++a)
        vertex[a] = sets.find(a) == a ? sub.n++ : vertex[sets.find(a)];
    sub.edges.resize(in.number(0, problem.m));
    for (int e = 0, id = 0; e < sub.m(); ++e) {
        id += int(in.number(e > 0, problem.m - 1 - id));
        const float primal = float(in.number(0, 64)) / kPrimalLevels;
        sub.edges[e] = {id, vertex[problem.u[id]], vertex[problem.v[id]], primal};
        in.require(sub.edges[e].u != sub.edges[e].v);
    }
    while (in.more()) {
        Row& row = sub.rows.emplace_back();
        const int32_t bits = int32_t(in.number(0, kLargestMultiplier));
        std::memcpy(&row.multiplier, &bits, sizeof bits);
        row.rhs = in.number(-kMaxTreeCost / 8, kMaxTreeCost / 8);
        row.begin = int(sub.terms.size());
        row.end = row.begin + int(in.number(0, 2 * problem.m));
        for (int i = row.begin, coefficient = 1; i < row.end; ++i) {
            const int edge = int(in.number(-sub.m(), sub.m() - 1));
            if (edge < 0) coefficient = int(in.number(-kMaxCoefficient, kMaxCoefficient));
            sub.terms.push_back({edge < 0 ? ~edge : edge, coefficient});
        }
        if (sub.node != kNoNode) read_witness(in, problem, sub, row);
    }
    return sub;
}

}  // namespace agmcc
