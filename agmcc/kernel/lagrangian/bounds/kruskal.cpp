#include "lagrangian/bounds/kruskal.hpp"

#include <cstring>

#include "support/processor.hpp"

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

#ifdef AGMCC_X86
// The same with no branch for an edge. It takes the next 16 edges that join two components, and
// relabels their ends along with the vertices. It may write one number past the tree.
template <int Size>
AGMCC_AVX2 bool span_in_batches(const Subproblem& sub, Span<int> order, int* tree) {
    using Bytes = uint8_t __attribute__((vector_size(32)));
    constexpr int kBatch = 16;
    alignas(32) uint8_t label[Size], from[kBatch]{}, to[kBatch]{};
    int batch[kBatch]{};
    for (int a = 0; a < Size; ++a) label[a] = uint8_t(a);
    const FreeEdge* edges = sub.edges.data();
    const int* full = tree + sub.n - 1;
    for (const int* next = order.begin(); next != order.end() && tree != full;) {
        int count = 0;
        for (; count < kBatch && next != order.end(); ++next) {
            const uint8_t a = label[edges[*next].u], b = label[edges[*next].v];
            from[count] = a;
            to[count] = b;
            batch[count] = *next;
            count += a != b;
        }
        __m256i u = _mm256_broadcastsi128_si256(*reinterpret_cast<const __m128i*>(from));
        __m256i v = _mm256_broadcastsi128_si256(*reinterpret_cast<const __m128i*>(to));
        Bytes labels[Size / 32];
        std::memcpy(labels, label, Size);
        for (int k = 0; k < count; ++k) {
            const __m256i place = _mm256_set1_epi8(char(k));
            const Bytes a = Bytes(_mm256_shuffle_epi8(u, place)),
                        b = Bytes(_mm256_shuffle_epi8(v, place));
            *tree = batch[k];
            tree += a[0] != b[0];
            u = __m256i(Bytes(u) == a ? b : Bytes(u));
            v = __m256i(Bytes(v) == a ? b : Bytes(v));
            for (Bytes& some : labels) some = some == a ? b : some;
        }
        std::memcpy(label, labels, Size);
    }
    return tree == full;
}
#endif

template <int Size>
bool span_small(const Subproblem& sub, Span<int> order, std::vector<int>& tree) {
#ifdef AGMCC_X86
    if (has_avx2()) {
        tree.push_back(0);
        const bool spans = span_in_batches<Size>(sub, order, tree.data());
        tree.pop_back();
        return spans;
    }
#endif
    return span_by_labels<Size>(sub, order, tree.data());
}

}  // namespace

bool Kruskal::span(const Subproblem& sub, Span<int> order, std::vector<int>& tree) {
    tree.resize(sub.n - 1);
    if (sub.n == 1) return true;
    if (sub.n <= 32) return span_small<32>(sub, order, tree);
    if (sub.n <= 64) return span_small<64>(sub, order, tree);
    if (sub.n <= 96) return span_small<96>(sub, order, tree);
    if (sub.n <= 128) return span_small<128>(sub, order, tree);
    if (sub.n <= 192) return span_small<192>(sub, order, tree);
    if (sub.n <= 256) return span_small<256>(sub, order, tree);
    sets_.reset(sub.n);
    int size = 0;
    for (const int& e : order) {
#ifdef __GNUC__
        if (order.end() - &e > 16) __builtin_prefetch(&sub.edges[(&e)[16]]);
#endif
        if (!sets_.unite(sub.edges[e].u, sub.edges[e].v)) continue;
        tree[size++] = e;
        if (size == sub.n - 1) return true;
    }
    return false;
}

}  // namespace agmcc
