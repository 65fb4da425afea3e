#include "bounds/kruskal.hpp"

namespace agmcc {
namespace {

// With few vertices, relabelling all of them in vector registers beats union-find.
template <int Size>
bool span_by_labels(const Subproblem& sub, Span<int> order, int* tree) {
    alignas(32) uint8_t label[Size];
    for (int a = 0; a < Size; ++a) label[a] = uint8_t(a);
    const FreeEdge* edges = sub.edges.data();
    const int* full = tree + sub.n - 1;
    for (int e : order) {
        const uint8_t a = label[edges[e].u], b = label[edges[e].v];
        if (a == b) continue;
        *tree++ = e;
        if (tree == full) return true;
        const uint8_t flip = a ^ b;
        for (int i = 0; i < Size; ++i) label[i] ^= label[i] == a ? flip : 0;
    }
    return false;
}

}  // namespace

bool Kruskal::span(const Subproblem& sub, Span<int> order, std::vector<int>& tree) {
    tree.resize(sub.n - 1);
    if (sub.n == 1) return true;
    if (sub.n <= 32) return span_by_labels<32>(sub, order, tree.data());
    if (sub.n <= 64) return span_by_labels<64>(sub, order, tree.data());
    if (sub.n <= 96) return span_by_labels<96>(sub, order, tree.data());
    if (sub.n <= 128) return span_by_labels<128>(sub, order, tree.data());
    if (sub.n <= 192) return span_by_labels<192>(sub, order, tree.data());
    if (sub.n <= 256) return span_by_labels<256>(sub, order, tree.data());
    sets_.reset(sub.n);
    int size = 0;
    for (int e : order) {
        if (!sets_.unite(sub.edges[e].u, sub.edges[e].v)) continue;
        tree[size++] = e;
        if (size == sub.n - 1) return true;
    }
    return false;
}

}  // namespace agmcc
