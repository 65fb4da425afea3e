#include "arcs/search/parts.hpp"

#include "support/disjoint_sets.hpp"

namespace agmcc::arcs {
namespace {

// Gabow's path-based search, against the direction of the arcs.
void unite_strong_components(const Relaxation& lp, DisjointSets& sets) {
    constexpr int kUnseen = -1, kDone = std::numeric_limits<int>::max();
    std::vector<int> place(lp.n + 1, kUnseen), next = lp.first, path, open, starts;
    place[lp.n] = kDone;
    const auto enter = [&](int v) {
        starts.push_back(place[v] = int(open.size()));
        open.push_back(v);
        path.push_back(v);
    };
    for (int start = 0; start < lp.n; ++start) {
        if (place[start] == kUnseen) enter(start);
        while (!path.empty()) {
            const int v = path.back();
            if (next[v] < lp.first[v + 1]) {
                const int u = lp.tail[next[v]++];
                if (place[u] == kUnseen) enter(u);
                while (starts.back() > place[u]) starts.pop_back();
                continue;
            }
            path.pop_back();
            if (starts.back() != place[v]) continue;
            for (; int(open.size()) > starts.back(); open.pop_back()) {
                sets.unite(v, open.back());
                place[open.back()] = kDone;
            }
            starts.pop_back();
        }
    }
}

// Returns each vertex's part. All vertices that are tied to no other make part 0.
std::vector<int> part_of_each_vertex(const Relaxation& lp) {
    DisjointSets sets(lp.n);
    unite_strong_components(lp, sets);
    for (int a = 0; a < lp.m(); ++a)
        if (!lp.forced(a))
            lp.each_clashing_elsewhere(a, [&](int b) { sets.unite(lp.head[a], lp.head[b]); });
    for (int r = 0; r < lp.rows(); ++r)
        if (lp.node->rows[r].row->required && lp.can_bind(r))
            for (const ArcTerm& term : lp.terms(r))
                sets.unite(lp.head[lp.terms(r)[0].arc], lp.head[term.arc]);
    std::vector<int> part(lp.n);
    for (int v = 0, count = 0; v < lp.n; ++v)
        if (const int first = sets.find(v); first != v) {
            if (part[first] == 0) part[first] = ++count;
            part[v] = part[first];
        }
    return part;
}

// A part's rows must not name the forced arcs of other parts, so each is written anew without any.
void share_rows(const Relaxation& lp, const std::vector<int>& part, std::vector<Node>& parts) {
    for (int r = 0; r < lp.rows(); ++r) {
        const Span<ArcTerm> terms = lp.terms(r);
        if (terms.size() == 0 || !lp.can_bind(r)) continue;
        const int own = part[lp.head[terms[0].arc]];
        const auto is_inside = [&](const ArcTerm& term) { return part[lp.head[term.arc]] == own; };
        if (!std::all_of(terms.begin(), terms.end(), is_inside)) continue;
        DualisedRow dualised = lp.node->rows[r];
        dualised.row = lp.store(*dualised.row, terms, lp.rhs[r]);
        parts[own].rows.push_back(std::move(dualised));
    }
}

}  // namespace

std::vector<Node> independent_parts(const Relaxation& lp, int largest) {
    if (lp.n < 2) return {};
    const std::vector<int> part = part_of_each_vertex(lp);
    std::vector<int> sizes(1 + *std::max_element(part.begin(), part.end()));
    for (int own : part) ++sizes[own];
    if (*std::max_element(sizes.begin(), sizes.end()) > largest) return {};

    Node& whole = *lp.node;
    whole.proof.seal(lp.tally);
    Node blank;
    blank.proof = whole.proof;
    blank.primal_weight = whole.primal_weight;
    blank.core = whole.core;
    blank.next_review = blank.rounds = whole.rounds;
    std::vector<Node> parts(sizes.size(), blank);
    for (int v = 0; v < lp.n; ++v) parts[part[v]].vertices.push_back(whole.vertices[v]);
    for (int a = 0; a < lp.m(); ++a) {
        parts[part[lp.head[a]]].arcs.push_back(lp.id(a));
        parts[part[lp.head[a]]].values.push_back(whole.values[a]);
    }
    // The two arcs of a taken edge make a cycle, so they are in one part.
    for (int e : whole.taken) parts[part[lp.head[lp.place(arcs_of(e)[0])]]].taken.push_back(e);
    share_rows(lp, part, parts);
    if (sizes[0] == 0) parts.erase(parts.begin());
    return parts;
}

}  // namespace agmcc::arcs
