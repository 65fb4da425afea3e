// A node's linear programme, with its vertices and arcs numbered by their places in the node.
#pragma once

#include "arcs/columns.hpp"

namespace agmcc::arcs {

// The graph and the rows that one round works on. All vertices outside the node count as one, the
// number `n`, which stands for the root. The rows speak of the free arcs alone.
class Relaxation {
  public:
    // Rows get derivations if `proving`.
    Relaxation(const Problem& problem, bool proving, Tally& tally);

    // Takes the node's graph, which must not change until the next call. Returns false if no arc
    // enters some vertex.
    bool open(Node& node);
    // Takes those of the node's rows that it lacks.
    void load_rows();
    // Adds a row to the node, unless that has it already.
    bool add(ArcRow row, double multiplier = 0);
    // Removes from the node the rows that are marked.
    void remove_rows(const std::vector<char>& gone);

    int m() const { return int(head.size()); }
    int rows() const { return int(rhs.size()); }
    int64_t nonzeros() const { return int64_t(terms_.size()); }
    Span<ArcTerm> terms(int row) const {
        return {terms_.data() + row_start_[row], terms_.data() + row_start_[row + 1]};
    }
    // The number here of a vertex of the problem, or -1.
    int vertex_place(int vertex) const { return vertex_place_[vertex]; }
    int degree(int vertex) const { return first[vertex + 1] - first[vertex]; }
    bool forced(Place arc) const { return forced_[arc]; }
    bool is_dead_end(Place arc) const { return problem.is_dead_end(edge(arc)); }
    // Whether a vertex can be left out at no cost.
    bool is_junction(int vertex) const;
    // Whether any point violates the row.
    bool can_bind(int row) const;
    Place place(ArcId id) const { return place_[id.number()]; }
    ArcId id(Place arc) const { return ids_[arc]; }
    Place reverse(Place arc) const { return place(id(arc).reversed()); }
    int edge(Place arc) const { return ids_[arc].edge(); }
    Cost cost(Place arc) const { return costs_[arc]; }
    // The node's point on the arc's edge, in both directions.
    float edge_value(Place arc) const {
        return node->values[arc] + (reverse(arc) < 0 ? 0 : node->values[reverse(arc)]);
    }
    // Whether no tree has both of these different arcs.
    bool clash(Place a, Place b) const {
        return head[a] == head[b] || edge(a) == edge(b) || problem.conflict(edge(a), edge(b));
    }
    // Calls `visit` once with each arc that clashes with this one.
    template <class Visit>
    void each_clashing(Place arc, Visit visit) const {
        for (Place other = first[head[arc]]; other < first[head[arc] + 1]; ++other)
            if (other != arc) visit(other);
        each_clashing_elsewhere(arc, visit);
    }
    // The same for the arcs that enter other vertices. Its time does not grow with the degree.
    template <class Visit>
    void each_clashing_elsewhere(Place arc, Visit visit) const {
        if (reverse(arc) >= 0) visit(reverse(arc));
        for (int f : problem.rivals[edge(arc)])
            for (ArcId id : arcs_of(f))
                if (const Place other = place(id); other >= 0 && head[other] != head[arc])
                    visit(other);
    }
    // The row as a node keeps it, with these terms and this right-hand side.
    template <class Arc>
    std::shared_ptr<const StoredRow> store(const RowOver<Arc>& row, Span<ArcTerm> terms,
                                           int64_t rhs) const {
        StoredRow stored{row.kind, {}, rhs, row.rank, row.required, row.derivation};
        stored.terms.reserve(terms.size());
        for (const auto [arc, coefficient] : terms) stored.terms.push_back({id(arc), coefficient});
        return share(tally, std::move(stored));
    }
    // Makes a derivation, if rows get them.
    SharedDerivation derive(Kind kind, std::vector<int64_t> numbers) const;
    // The same for a zero-half cut. Its hash covers the cut too, since the same premises may give
    // a stronger one once more arcs are forced.
    SharedDerivation derive(const ArcRow& cut, std::vector<int64_t> rounded_up,
                            std::vector<SharedDerivation> premises) const;

    const Problem& problem;
    const bool proving;
    Tally& tally;  // of the rows and derivations that it makes
    Node* node = nullptr;
    int n = 0;
    std::vector<Place> first;  // the arcs into v are those from first[v] to before first[v + 1]
    std::vector<int> head, tail;
    Adjacency leaving;  // by vertex, only if the problem has loads or dead ends
    std::vector<int64_t> rhs;
    Columns columns{*this};

  private:
    bool note_hash(Span<ArcTerm> terms, int64_t rhs);

    std::vector<ArcId> ids_;
    std::vector<Place> place_;
    std::vector<int> vertices_, vertex_place_, row_start_;
    std::vector<Cost> costs_;
    std::vector<char> forced_;
    std::vector<ArcTerm> terms_;
    std::vector<uint64_t> hashes_;  // of the rows, in a table with open addressing
};

}  // namespace agmcc::arcs
