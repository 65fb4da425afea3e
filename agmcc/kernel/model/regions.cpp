#include "model/regions.hpp"

namespace agmcc {
namespace {

std::vector<int> inverse(const std::vector<int>& permutation) {
    std::vector<int> result(permutation.size());
    for (size_t i = 0; i < permutation.size(); ++i) result[permutation[i]] = int(i);
    return result;
}

// Returns the numbers below `count` by rising key, and else in their own order.
template <class Key>
std::vector<int> sorted_by(int count, int keys, Key key) {
    Adjacency lists;
    lists.build(keys, [&](auto add) {
        for (int i = 0; i < count; ++i) add(key(i), i);
    });
    return {lists[0].begin(), lists[keys - 1].end()};
}

void renumber(Subproblem& sub, const std::vector<int>& new_vertex,
              const std::vector<int>& new_edge) {
    std::vector<FreeEdge> edges(sub.m());
    for (int e = 0; e < sub.m(); ++e) {
        const auto [id, u, v, primal] = sub.edges[e];
        edges[new_edge[e]] = {id, new_vertex[u], new_vertex[v], primal};
    }
    sub.edges = std::move(edges);
    for (Term& term : sub.terms) term.edge = new_edge[term.edge];
}

void sort_rows_by_first_edge(Subproblem& sub) {
    const auto first_edge = [&](int r) {
        const Span<Term> terms = sub.terms_of(sub.rows[r]);
        return terms.size() ? terms[0].edge : 0;
    };
    std::vector<Row> rows;
    std::vector<Term> terms;
    rows.reserve(sub.rows.size());
    terms.reserve(sub.terms.size());
    for (int r : sorted_by(int(sub.rows.size()), sub.m() + 1, first_edge)) {
        Row& row = rows.emplace_back(sub.rows[r]);
        const Span<Term> own = sub.terms_of(row);
        row.begin = int(terms.size());
        terms.insert(terms.end(), own.begin(), own.end());
        row.end = int(terms.size());
    }
    sub.rows = std::move(rows);
    sub.terms = std::move(terms);
}

}  // namespace

Regions::Regions(Subproblem& sub, int largest) {
    const int regions = (sub.n + largest - 1) / largest;
    size_ = (sub.n + regions - 1) / regions;
    grow_regions(sub);
    const std::vector<int> new_vertex = inverse(old_vertex_);
    old_edge_ = sorted_by(sub.m(), sub.n, [&](int e) {
        return std::min(new_vertex[sub.edges[e].u], new_vertex[sub.edges[e].v]);
    });
    renumber(sub, new_vertex, inverse(old_edge_));
    sort_rows_by_first_edge(sub);
    for (int region = 0, e = 0; region * size_ < sub.n; ++region) {
        while (e < sub.m() && region_of(sub.edges[e]) == region) ++e;
        first_edges_.push_back(e);
    }
}

// Each region is a ball, grown breadth first. It starts at the vertex that has waited longest on
// the border of the earlier ones, so that it leaves few gaps between them.
void Regions::grow_regions(const Subproblem& sub) {
    Adjacency neighbours;
    neighbours.build(sub.n, [&](auto add) {
        for (const FreeEdge& edge : sub.edges) {
            add(edge.u, edge.v);
            add(edge.v, edge.u);
        }
    });
    std::vector<char> placed(sub.n);
    std::vector<int> border;
    const auto place = [&](int a) { placed[a] = true, old_vertex_.push_back(a); };
    for (int waited = 0, unreached = 0; int(old_vertex_.size()) < sub.n;) {
        const int start = waited < int(border.size()) ? border[waited++] : unreached++;
        if (placed[start]) continue;
        const size_t first = old_vertex_.size(), full = (first / size_ + 1) * size_;
        place(start);
        for (size_t i = first; i < old_vertex_.size(); ++i)
            for (int b : neighbours[old_vertex_[i]]) {
                if (placed[b]) continue;
                if (old_vertex_.size() < full)
                    place(b);
                else
                    border.push_back(b);
            }
    }
}

void Regions::restore(Subproblem& sub) const { renumber(sub, old_vertex_, old_edge_); }

}  // namespace agmcc
