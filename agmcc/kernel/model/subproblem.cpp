#include "model/subproblem.hpp"

namespace agmcc {

size_t Subproblem::bytes() const {
    return sizeof(*this) + edges.capacity() * sizeof(FreeEdge) + taken.capacity() * sizeof(int) +
           witnesses.size() + rows.capacity() * sizeof(Row) + terms.capacity() * sizeof(Term);
}

bool reduce(const Problem& problem, const Fixings& fixings, Subproblem& sub) {
    problem.check(fixings);
    Subproblem whole, result;
    Fixings usable;
    whole.n = problem.n;
    for (int e = 0; e < problem.m; ++e) {
        if (problem.unusable[e] && fixings[e] == In) return false;
        if (problem.unusable[e]) continue;
        whole.edges.push_back({e, problem.u[e], problem.v[e], 0.0f});
        usable.push_back(fixings[e]);
    }
    if (!Restrictor(problem).apply(whole, usable, result)) return false;
    sub = std::move(result);
    return true;
}

Adjacency rivals_within(const Problem& problem, const Subproblem& sub) {
    std::vector<int> position(problem.m, -1);
    for (int e = 0; e < sub.m(); ++e) position[sub.edges[e].id] = e;
    Adjacency rivals;
    rivals.build(sub.m(), [&](auto add) {
        for (int e = 0; e < sub.m(); ++e)
            for (int id : problem.rivals[sub.edges[e].id])
                if (position[id] >= 0) add(e, position[id]);
    });
    return rivals;
}

void list_incident_edges(const Subproblem& sub, Adjacency& incident) {
    incident.build(sub.n, [&](auto add) {
        for (int e = 0; e < sub.m(); ++e) {
            add(sub.edges[e].u, e);
            add(sub.edges[e].v, e);
        }
    });
}

bool Restrictor::apply(const Subproblem& from, int edge, Fixing value, Subproblem& to) {
    single_.assign(from.m(), Free);
    single_[edge] = value;
    return apply(from, single_, to);
}

bool Restrictor::apply(const Subproblem& from, const Fixings& fixings, Subproblem& to) {
    broken_ = -1;
    to.node = from.node;
    to.bound = from.bound;
    to.estimate = from.estimate;
    to.parent_estimate = from.parent_estimate;
    to.exact_sort = from.exact_sort;
    to.taken = from.taken;
    to.taken_cost = from.taken_cost;
    const bool consistent = contract(from, fixings, to);
    for (size_t i = from.taken.size(); i < to.taken.size(); ++i)
        for (int f : problem_.rivals[to.taken[i]]) banned_[f] = false;
    return consistent && copy_rows(from, fixings, to);
}

bool Restrictor::contract(const Subproblem& from, const Fixings& fixings, Subproblem& to) {
    const int m = from.m();
    sets_.reset(from.n);
    for (int e = 0; e < m; ++e) {
        if (fixings[e] != In) continue;
        const FreeEdge& edge = from.edges[e];
        if (banned_[edge.id] || !sets_.unite(edge.u, edge.v)) return false;
        to.taken.push_back(edge.id);
        to.taken_cost += problem_.cost[edge.id];
        for (int f : problem_.rivals[edge.id]) banned_[f] = true;
    }
    vertex_.resize(from.n);
    to.n = 0;
    for (int a = 0; a < from.n; ++a) {
        const int root = sets_.find(a);
        vertex_[a] = root == a ? to.n++ : vertex_[root];
    }
    position_.resize(m);
    to.edges.resize(m);
    int kept = 0;
    for (int e = 0; e < m; ++e) {
        const FreeEdge& edge = from.edges[e];
        const int a = vertex_[edge.u], b = vertex_[edge.v];
        const bool keep = int(fixings[e] == Free) & int(!banned_[edge.id]) & int(a != b);
        to.edges[kept] = {edge.id, a, b, edge.primal};
        position_[e] = keep ? kept : -1;
        kept += keep;
    }
    to.edges.resize(kept);
    return true;
}

bool Restrictor::copy_rows(const Subproblem& from, const Fixings& fixings, Subproblem& to) {
    to.rows.resize(from.rows.size());
    to.terms.resize(from.terms.size());
    to.witnesses.clear();
    int rows = 0, terms = 0;
    for (const Row& row : from.rows) {
        if (row.multiplier <= 0) continue;
        int end = terms;
        int64_t rhs = row.rhs, most = 0, least = 0;
        for (const Term& term : from.terms_of(row)) {
            const int position = position_[term.edge];
            const int live = position >= 0 ? term.coefficient : 0;
            rhs -= fixings[term.edge] == In ? term.coefficient : 0;
            most += std::max(live, 0);
            least += std::min(live, 0);
            to.terms[end] = {position, live};
            end += position >= 0;
        }
        if (least > rhs) {
            broken_ = int(&row - from.rows.data());
            return false;
        }
        const bool binding = most > rhs;
        to.rows[rows] = {terms, end, rhs, row.multiplier};
        if (from.node != kNoNode && binding) to.set_witness(to.rows[rows], from.witness_of(row));
        rows += binding;
        terms = binding ? end : terms;
    }
    to.rows.resize(rows);
    to.terms.resize(terms);
    return true;
}

}  // namespace agmcc
