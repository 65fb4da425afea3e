#include "arcs/relaxation.hpp"

#include "support/random.hpp"

namespace agmcc::arcs {

Relaxation::Relaxation(const Problem& problem, bool proving, Tally& tally)
    : problem(problem),
      proving(proving),
      tally(tally),
      place_(2 * problem.m, -1),
      vertex_place_(problem.n, -1) {}

bool Relaxation::open(Node& opened) {
    for (ArcId id : ids_) place_[id.number()] = -1;
    for (int vertex : vertices_) vertex_place_[vertex] = -1;
    node = &opened;
    vertices_ = node->vertices;
    ids_ = node->arcs;
    n = int(node->vertices.size());
    for (int v = 0; v < n; ++v) vertex_place_[node->vertices[v]] = v;
    first.assign(n + 1, 0);
    head.resize(ids_.size());
    tail.resize(ids_.size());
    costs_.resize(ids_.size());
    for (int a = 0; a < m(); ++a) {
        place_[ids_[a].number()] = a;
        head[a] = vertex_place_[ids_[a].head(problem)];
        const int from = vertex_place_[ids_[a].tail(problem)];
        tail[a] = from < 0 ? n : from;
        costs_[a] = problem.cost[edge(a)];
        ++first[head[a] + 1];
    }
    const bool entered = std::count(first.begin() + 1, first.end(), 0) == 0;
    forced_.resize(m());
    for (int a = 0; a < m(); ++a) forced_[a] = first[head[a] + 1] == 1;
    for (int v = 0; v < n; ++v) first[v + 1] += first[v];
    if (!problem.loads.empty() || !problem.dead_ends.empty())
        leaving.build(n + 1, [&](auto add) {
            for (Place a = 0; a < m(); ++a) add(tail[a], a);
        });
    row_start_.assign(1, 0);
    terms_.clear();
    rhs.clear();
    hashes_.clear();
    columns.open();
    return entered;
}

void Relaxation::load_rows() {
    columns.load_rows();
    hashes_.clear();
    for (size_t r = rhs.size(); r < node->rows.size(); ++r) {
        const StoredRow& row = *node->rows[r].row;
        int64_t room = row.rhs;
        for (const auto [id, coefficient] : row.terms) {
            const Place arc = place(id);
            if (arc >= 0 && forced_[arc])
                room -= coefficient;
            else if (arc >= 0)
                terms_.push_back({arc, coefficient});
        }
        rhs.push_back(room);
        row_start_.push_back(int(terms_.size()));
    }
}

// Returns whether the hash is new. A collision only loses a row.
bool Relaxation::note_hash(Span<ArcTerm> row, int64_t room) {
    uint64_t hash = uint64_t(room);
    for (const auto [arc, coefficient] : row) hash += Random(arc).next() * uint64_t(coefficient);
    hash = Random(hash).next() | 1;
    size_t slot = (hash >> 1) & (hashes_.size() - 1);
    while (hashes_[slot] != 0 && hashes_[slot] != hash) slot = (slot + 1) & (hashes_.size() - 1);
    return std::exchange(hashes_[slot], hash) == 0;
}

bool Relaxation::add(ArcRow row, double multiplier) {
    if (hashes_.size() < 2 * rhs.size() + 2) {
        size_t size = 64;
        while (size < 4 * rhs.size()) size *= 2;
        hashes_.assign(size, 0);
        for (int r = 0; r < rows(); ++r) note_hash(terms(r), rhs[r]);
    }
    size_t kept = 0;
    for (const ArcTerm& term : row.terms) {
        if (forced_[term.arc])
            row.rhs -= term.coefficient;
        else
            row.terms[kept++] = term;
    }
    row.terms.resize(kept);
    if (!note_hash({row.terms.data(), row.terms.data() + kept}, row.rhs)) return false;
    terms_.insert(terms_.end(), row.terms.begin(), row.terms.end());
    row_start_.push_back(int(terms_.size()));
    rhs.push_back(row.rhs);
    node->rows.push_back({store(row, terms(rows() - 1), row.rhs), multiplier});
    return true;
}

void Relaxation::remove_rows(const std::vector<char>& gone) {
    int kept = 0, end = 0;
    for (int r = 0, begin = 0, count = rows(); r < count; ++r) {
        const int next = row_start_[r + 1];
        if (!gone[r]) {
            std::copy(terms_.begin() + begin, terms_.begin() + next, terms_.begin() + end);
            std::swap(node->rows[kept], node->rows[r]);
            rhs[kept] = rhs[r];
            row_start_[++kept] = end += next - begin;
        }
        begin = next;
    }
    node->rows.resize(kept);
    rhs.resize(kept);
    row_start_.resize(kept + 1);
    terms_.resize(end);
    hashes_.clear();
}

bool Relaxation::is_junction(int vertex) const {
    for (Place a = first[vertex]; a < first[vertex + 1]; ++a)
        if (is_dead_end(a) && (cost(a) == 0 || forced(a))) return true;
    return false;
}

bool Relaxation::can_bind(int row) const {
    int64_t most = 0;
    for (const ArcTerm& term : terms(row)) most += std::max(term.coefficient, 0);
    return most > rhs[row];
}

SharedDerivation Relaxation::derive(Kind kind, std::vector<int64_t> numbers) const {
    if (!proving) return nullptr;
    if (kind != Kind::Given) std::sort(numbers.begin() + numbers_before_set(kind), numbers.end());
    uint64_t hash = Random(uint64_t(kind)).next();
    for (int64_t number : numbers) hash = Random(hash + uint64_t(number)).next();
    return share(tally, Derivation{kind, std::move(numbers), {}, hash});
}

SharedDerivation Relaxation::derive(const ArcRow& cut, std::vector<int64_t> rounded_up,
                                    std::vector<SharedDerivation> premises) const {
    if (!proving) return nullptr;
    Derivation derivation = *derive(Kind::ZeroHalf, std::move(rounded_up));
    uint64_t hash = Random(derivation.hash + uint64_t(cut.rhs)).next();
    for (const auto [arc, coefficient] : cut.terms)
        hash += Random(ids_[arc].number()).next() * uint64_t(coefficient);
    for (const SharedDerivation& premise : premises) hash = Random(hash + premise->hash).next();
    derivation.hash = hash;
    derivation.premises = std::move(premises);
    return share(tally, std::move(derivation));
}

}  // namespace agmcc::arcs
