// A node's linear programme, with its vertices and arcs numbered by their places in the node.
#pragma once

#include "arcs/node.hpp"

namespace agmcc::arcs {

// The graph and the rows that one round works on. All vertices outside the node count as one, the
// number `n`, which stands for the root. The rows speak of the free arcs alone.
class Relaxation {
  public:
    // Rows get derivations if `proving`.
    Relaxation(const Problem& problem, bool proving);

    // Takes the node's graph, which must not change until the next call. Returns false if no arc
    // enters some vertex.
    bool open(Node& node);
    // Takes those of the node's rows that it lacks.
    void load_rows();
    // Adds a row to the node, unless that has it already. Its terms are in this numbering.
    bool add(ArcRow row, double multiplier = 0);
    // Removes from the node the rows that `drop` picks by their number.
    template <class Drop>
    void remove_rows(Drop drop) {
        int kept = 0, end = 0;
        for (int r = 0, begin = 0, count = rows(); r < count; ++r) {
            const int next = row_start_[r + 1];
            if (!drop(r, Span<ArcTerm>{terms_.data() + begin, terms_.data() + next})) {
                std::copy(terms_.begin() + begin, terms_.begin() + next, terms_.begin() + end);
                std::swap(node->rows[kept], node->rows[r]);
                rhs[kept] = rhs[r];
                row_start_[++kept] = end += next - begin;
            }
            begin = next;
        }
        node->rows.resize(kept);
        rhs.resize(kept);
        row_start_.resize(kept + 1);
        terms_.resize(end);
        hashes_.clear();
    }

    int m() const { return int(head.size()); }
    int rows() const { return int(rhs.size()); }
    int64_t nonzeros() const { return int64_t(terms_.size()); }
    Span<ArcTerm> terms(int row) const {
        return {terms_.data() + row_start_[row], terms_.data() + row_start_[row + 1]};
    }
    bool forced(int arc) const { return forced_[arc]; }
    // The number here of the problem's arc, or -1 if the node lacks it.
    int place(int id) const { return place_[id]; }
    int id(int arc) const { return ids_[arc]; }
    int edge(int arc) const { return ids_[arc] / 2; }
    Cost cost(int arc) const { return costs_[arc]; }
    // Whether no tree has both of these different arcs.
    bool clash(int a, int b) const {
        return head[a] == head[b] || edge(a) == edge(b) || problem.conflict(edge(a), edge(b));
    }
    // Calls `visit` once with each arc that clashes with this one.
    template <class Visit>
    void each_clashing(int arc, Visit visit) const {
        for (int other = first[head[arc]]; other < first[head[arc] + 1]; ++other)
            if (other != arc) visit(other);
        if (const int reverse = place_[ids_[arc] ^ 1]; reverse >= 0) visit(reverse);
        for (int f : problem.rivals[edge(arc)])
            for (int other : {place_[2 * f], place_[2 * f + 1]})
                if (other >= 0 && head[other] != head[arc]) visit(other);
    }
    // Makes a derivation, if rows get them.
    SharedDerivation derive(Kind kind, std::vector<int64_t> numbers) const;
    // The same for a zero-half cut. Its hash covers the cut too, since the same premises may give
    // a stronger one once more arcs are forced.
    SharedDerivation derive(const ArcRow& cut, std::vector<int64_t> rounded_up,
                            std::vector<SharedDerivation> premises) const;

    const Problem& problem;
    const bool proving;
    Node* node = nullptr;
    int n = 0;
    std::vector<int> first;  // the arcs into v are those from first[v] to before first[v + 1]
    std::vector<int> head, tail;
    std::vector<int64_t> rhs;

  private:
    bool note_hash(Span<ArcTerm> terms, int64_t rhs);

    std::vector<int> ids_, place_, vertex_place_, row_start_;
    std::vector<Cost> costs_;
    std::vector<char> forced_;
    std::vector<ArcTerm> terms_;
    std::vector<uint64_t> hashes_;  // of the rows, in a table with open addressing
};

}  // namespace agmcc::arcs
