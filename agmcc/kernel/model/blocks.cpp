#include "model/blocks.hpp"

namespace agmcc {
namespace {

// A depth-first tree from vertex 0, in which every other edge joins a vertex to an ancestor.
struct Rooted {
    explicit Rooted(const Subproblem& sub) : parent(sub.n), entry(sub.n, -1), time(sub.n, -1) {
        Adjacency incident;
        list_incident_edges(sub, incident);
        std::vector<int> next(sub.n);
        time[0] = 0;
        for (int a = 0; a != 0 || next[0] < incident[0].size();) {
            if (next[a] == incident[a].size()) {
                a = parent[a];
                continue;
            }
            const int e = incident[a][next[a]++], b = a ^ sub.edges[e].u ^ sub.edges[e].v;
            if (time[b] >= 0) continue;
            parent[b] = a;
            entry[b] = e;
            time[b] = int(order.size());
            order.push_back(a = b);
        }
    }

    std::vector<int> order{0}, parent, entry, time;
};

// Two consecutive tree edges lie in one block if a back edge spans both (Tarjan's rule).
void unite_blocks(const Subproblem& sub, const Rooted& tree, DisjointSets& blocks) {
    std::vector<int> low = tree.time;
    for (int e = 0; e < sub.m(); ++e) {
        int a = sub.edges[e].u, b = sub.edges[e].v;
        if (tree.time[a] < tree.time[b]) std::swap(a, b);
        blocks.unite(e, tree.entry[a]);
        low[a] = std::min(low[a], tree.time[b]);
    }
    for (int i = sub.n - 1; i > 0; --i) {
        const int a = tree.order[i], above = tree.parent[a];
        if (low[a] < tree.time[above]) blocks.unite(tree.entry[a], tree.entry[above]);
        low[above] = std::min(low[above], low[a]);
    }
}

}  // namespace

std::vector<Piece> independent_pieces(const Problem& problem, const Subproblem& sub) {
    const Rooted tree(sub);
    if (int(tree.order.size()) < sub.n) return {};
    DisjointSets blocks(sub.m());
    unite_blocks(sub, tree, blocks);
    const Adjacency rivals = rivals_within(problem, sub);
    for (int e = 0; e < sub.m(); ++e)
        for (int f : rivals[e]) blocks.unite(e, f);
    const std::vector<int64_t> excess = problem.limits->excess(sub.taken);
    std::vector<char> reached(excess.size()), limited(sub.m());
    const auto room = [&](int row, int64_t) {
        reached[row] = true;
        return -excess[row];
    };
    for (const Constraint& row : problem.limits->restricted(ids_of(sub.edges), room))
        for (const Term& term : row.terms) {
            blocks.unite(row.terms[0].edge, term.edge);
            limited[term.edge] = true;
        }
    // No part would notice a violated limit that has no free edge.
    for (size_t row = 0; row < excess.size(); ++row)
        if (excess[row] > 0 && !reached[row]) return {};

    std::vector<Piece> pieces(1);
    std::vector<int> piece(sub.m()), number(sub.n);
    for (int e = 0; e < sub.m(); ++e) {
        if (rivals[e].size() == 0 && !limited[e]) continue;
        int& own = piece[blocks.find(e)];
        if (own == 0) {
            own = int(pieces.size());
            pieces.emplace_back();
        }
        ++pieces[own].contested;
        pieces[own].limited |= limited[e];
    }
    for (int e = 0; e < sub.m(); ++e) piece[e] = piece[blocks.find(e)];
    for (int a = 1; a < sub.n; ++a) number[a] = pieces[piece[tree.entry[a]]].n++;

    // Once the other pieces are contracted, a vertex merges with its nearest ancestor whose
    // entering edge belongs to this piece.
    std::vector<std::pair<int, int>> known(sub.n, {-1, 0});
    const auto vertex = [&](int start, int own) {
        int a = start;
        while (a != 0 && piece[tree.entry[a]] != own && known[a].first != own) a = tree.parent[a];
        known[start] = {own, known[a].first == own ? known[a].second : number[a]};
        return known[start].second;
    };
    for (int e = 0; e < sub.m(); ++e) {
        const FreeEdge& edge = sub.edges[e];
        pieces[piece[e]].edges.push_back(
            {edge.id, vertex(edge.u, piece[e]), vertex(edge.v, piece[e]), edge.primal});
    }
    if (pieces[0].edges.empty()) pieces.erase(pieces.begin());
    return pieces;
}

}  // namespace agmcc
