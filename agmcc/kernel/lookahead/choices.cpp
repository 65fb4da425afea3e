#include "lookahead/choices.hpp"

namespace agmcc {
namespace {

constexpr size_t kMaxTable = size_t(8) << 20;  // words

}  // namespace

bool Choices::build(const Problem& problem, const Subproblem& sub) {
    Adjacency incident;
    list_incident_edges(sub, incident);
    for (int a = 0; a < sub.n; ++a)
        if (incident[a].size() > incident[root].size()) root = a;
    for (int e : incident[root]) root_end = 2 * sub.edges[e].id + (root == sub.edges[e].v);
    std::vector<int> first(sub.n, -1), count(sub.n);
    for (int a = 0; a < sub.n; ++a) {
        if (a == root) continue;
        first[a] = words;
        words += count[a] = std::max(1, (incident[a].size() + kBits - 1) / kBits);
    }
    blocks = words / kBlock + 1;
    words = blocks * kBlock;
    if (size_t(words) * 2 * sub.m() > kMaxTable) return false;

    all.resize(words);
    head.resize(words, -1);
    narrow.resize(blocks);
    tail.resize(words * kBits);
    edge.resize(words * kBits);
    row.resize(words * kBits);
    name.resize(words * kBits);
    std::vector<std::vector<int>> arcs_of(sub.m());
    int rows = 1;
    for (int a = 0; a < sub.n; ++a) {
        if (count[a] == 1) narrow[first[a] / kBlock] |= uint32_t(1) << first[a] % kBlock;
        if (count[a] > 1) wide.push_back({first[a], first[a] + count[a] - 1});
        for (int i = 0; i < count[a]; ++i) head[first[a] + i] = first[a];
        for (int i = 0; a != root && i < incident[a].size(); ++i) {
            const int e = incident[a][i], arc = (first[a] + i % count[a]) * kBits + i / count[a];
            all[arc / kBits] |= uint16_t(1 << arc % kBits);
            tail[arc] = first[a ^ sub.edges[e].u ^ sub.edges[e].v];
            edge[arc] = sub.edges[e].id;
            name[arc] = 2 * e + (a == sub.edges[e].v);
            row[arc] = rows++;
            arcs_of[e].push_back(arc);
        }
    }
    kills_.resize(size_t(rows) * words);
    const Adjacency rivals = rivals_within(problem, sub);
    for (int e = 0; e < sub.m(); ++e)
        for (int arc : arcs_of[e]) {
            uint16_t* gone = &kills_[size_t(row[arc]) * words];
            const auto kill = [&](int f) {
                for (int other : arcs_of[f]) gone[other / kBits] |= uint16_t(1 << other % kBits);
            };
            kill(e);
            for (int f : rivals[e]) kill(f);
            for (int own = head[arc / kBits], w = own; head[w] == own; ++w) gone[w] = all[w];
        }
    return true;
}

}  // namespace agmcc
