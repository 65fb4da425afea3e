#include "lagrangian/rows/clique_rows.hpp"

namespace agmcc {
namespace {

constexpr float kCliqueViolation = 0.023f;
constexpr float kLikelySize = 2.2;  // edges expected to join a clique's heaviest one
constexpr int kMaxStarts = 12;      // for one edge in one round

}  // namespace

// Moves candidates into the clique by falling primal value. Returns the sum of their values.
float CliqueRows::grow(const Subproblem& sub) {
    float gained = 0;
    while (!candidates_.empty()) {
        int best = candidates_[0];
        for (int g : candidates_)
            if (sub.edges[g].primal > sub.edges[best].primal) best = g;
        clique_.push_back({best, 1});
        gained += sub.edges[best].primal;
        size_t kept = 0;
        for (int g : candidates_) {
            candidates_[kept] = g;
            kept += problem_.conflict(sub.edges[best].id, sub.edges[g].id);
        }
        candidates_.resize(kept);
    }
    return gained;
}

// Extends the clique with free edges outside the support.
void CliqueRows::lift(const Subproblem& sub) {
    const int second = sub.edges[clique_[1].edge].id;
    for (int id : problem_.rivals[sub.edges[clique_[0].edge].id]) {
        if (!problem_.conflict(second, id) || position_[id] < 0) continue;
        if (std::all_of(clique_.begin() + 2, clique_.end(), [&](const Term& member) {
                return problem_.conflict(sub.edges[member.edge].id, id);
            }))
            candidates_.push_back(position_[id]);
    }
    grow(sub);
}

int CliqueRows::separate(const Subproblem& sub, const Support& support, RowIndex& rows) {
    position_.resize(problem_.m, -1);
    for (int e = 0; e < sub.m(); ++e) position_[sub.edges[e].id] = e;
    const auto primal = [&](int e) { return sub.edges[e].primal; };
    const float needed = 1 + kCliqueViolation;
    int added = 0;
    for (int e : support.edges) {
        if (primal(e) * (1 + kLikelySize) < needed) continue;
        lighter_.resize(support.rivals(e).size());
        size_t count = 0;
        float total = primal(e);
        for (int f : support.rivals(e)) {
            const bool lighter =
                int(primal(f) < primal(e)) | (int(primal(f) == primal(e)) & int(f > e));
            lighter_[count] = f;
            count += lighter;
            total += lighter ? primal(f) : 0;
        }
        if (total < needed) continue;
        lighter_.resize(count);
        int starts = 0;
        for (int f : lighter_) {
            if (primal(e) + kLikelySize * primal(f) < needed) continue;
            for (int g : lighter_)
                if (problem_.conflict(sub.edges[f].id, sub.edges[g].id) && primal(g) <= primal(f))
                    candidates_.push_back(g);
            clique_.assign({{e, 1}, {f, 1}});
            if (primal(e) + primal(f) + grow(sub) < needed || rows.covers(clique_, 1)) continue;
            lift(sub);
            rows.add(clique_, 1, [&] { return witness::of_clique(rows.ids_of(clique_)); });
            ++added;
            if (++starts == kMaxStarts) break;
        }
    }
    for (const FreeEdge& edge : sub.edges) position_[edge.id] = -1;
    return added;
}

}  // namespace agmcc
