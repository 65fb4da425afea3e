#include "presolve/clique_cover.hpp"

namespace agmcc {

std::vector<std::vector<int>> clique_cover(const Problem& problem, const Fixings& fixings,
                                           const Deadline& deadline) {
    problem.check(fixings);
    if (problem.m == 0) return {};
    // One flag for each entry of the rivals' lists.
    const int* base = problem.rivals[0].begin();
    std::vector<char> flags(problem.rivals[problem.m - 1].end() - base);
    const auto covered = [&](int e, int f) -> char& {
        const Span<int> rivals = problem.rivals[std::min(e, f)];
        return flags[std::lower_bound(rivals.begin(), rivals.end(), std::max(e, f)) - base];
    };

    struct Candidate {
        int edge, fresh;  // conflicts with the clique that are not covered yet
    };
    std::vector<std::vector<int>> cliques;
    std::vector<Candidate> candidates;
    for (int e = 0; e < problem.m; ++e)
        for (int f : problem.rivals[e]) {
            if (f < e || fixings[e] != Free || fixings[f] != Free || covered(e, f)) continue;
            const bool e_smaller = problem.rivals[e].size() < problem.rivals[f].size();
            std::vector<int> clique{e_smaller ? e : f};
            candidates.clear();
            if (!deadline.expired())
                for (int g : problem.rivals[clique[0]])
                    if (fixings[g] == Free && problem.conflict(e_smaller ? f : e, g))
                        candidates.push_back({g, !covered(clique[0], g)});
            for (int next = e_smaller ? f : e; next >= 0;) {
                for (int member : clique) covered(member, next) = true;
                clique.push_back(next);
                size_t kept = 0;
                Candidate best{-1, -1};
                for (Candidate candidate : candidates) {
                    if (!problem.conflict(next, candidate.edge)) continue;
                    candidate.fresh += !covered(next, candidate.edge);
                    if (candidate.fresh > best.fresh) best = candidate;
                    candidates[kept++] = candidate;
                }
                candidates.resize(kept);
                next = best.edge;
            }
            cliques.push_back(std::move(clique));
        }
    return cliques;
}

}  // namespace agmcc
