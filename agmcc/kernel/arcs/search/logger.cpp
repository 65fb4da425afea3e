#include "arcs/search/logger.hpp"

#include <cmath>

namespace agmcc::arcs {
namespace {

// Writes a count, and then the gaps between ascending numbers.
void put_ascending(std::string& bytes, const std::vector<int64_t>& numbers, size_t first = 0) {
    put_unsigned(bytes, numbers.size() - first);
    for (size_t i = first; i < numbers.size(); ++i)
        put_unsigned(bytes, numbers[i] - (i > first ? numbers[i - 1] : 0));
}

SharedDerivation derivation_of(const Relaxation& lp, const LoadRow& row, Cost multiplier) {
    std::vector<int64_t> numbers(row.set.begin(), row.set.end());
    if (multiplier < 0) return lp.derive(Kind::Balance, std::move(numbers));
    numbers.insert(numbers.begin(), {row.p, row.q});
    return lp.derive(Kind::RoundedSum, std::move(numbers));
}

}  // namespace

void ArcLogger::direct(NodeId origin, const Problem& problem) {
    if (!buffer_) return;
    const NodeId copy = new_id();
    put({Fork, origin, copy});
    load(copy);
    put({Direct, problem.root_vertex});
    if (problem.loads.empty()) return;
    version = 3;
    put({AddLoads});
    put_signed(steps_, problem.loads.decimals);
    put({problem.loads.unit, problem.loads.highest});
}

void ArcLogger::trim() {
    if (!holding()) return;
    version = 3;
    put({Trim});
}

// Returns the row's place in the node's list. If it has none yet, this defines the row, after those
// of its premises that have none either.
int64_t ArcLogger::place_of(const Derivation& row, ProofState& state) {
    if (const auto own = state.own.find(row.hash); own != state.own.end()) return own->second;
    for (const auto& places : state.inherited)
        if (const auto found = places->find(row.hash); found != places->end()) return found->second;
    std::vector<int64_t> premises;
    for (const SharedDerivation& premise : row.premises)
        premises.push_back(place_of(*premise, state));
    put_unsigned(definitions_, uint64_t(row.kind));
    if (row.kind == Kind::Given) {
        put_unsigned(definitions_, row.numbers.size() / 2);
        for (size_t i = 1; i + 1 < row.numbers.size(); i += 2) {
            put_unsigned(definitions_, row.numbers[i]);
            put_signed(definitions_, row.numbers[i + 1]);
        }
        put_signed(definitions_, row.numbers[0]);
    } else {
        const int first = numbers_before_set(row.kind);
        for (int i = 0; i < first; ++i) put_unsigned(definitions_, row.numbers[i]);
        put_ascending(definitions_, row.numbers, first);
    }
    if (row.kind > Kind::ZeroHalf) version = 3;
    if (row.kind == Kind::ZeroHalf) {
        std::sort(premises.rbegin(), premises.rend());
        put_unsigned(definitions_, premises.size());
        int64_t last = state.listed;
        for (int64_t place : premises) {
            put_unsigned(definitions_, std::exchange(last, place) - place);
            put_unsigned(definitions_, 1);  // the weight
        }
        put_unsigned(definitions_, 2);  // the divisor
    }
    return state.own[row.hash] = state.listed++;
}

// Only the sets with a multiplier are written. The checker finds those of the vertices itself.
void ArcLogger::put_sets(const Node& node, const Laminar& sets, Cost factor) {
    const int n = int(node.vertices.size()), count = int(sets.parent.size());
    std::vector<int> written, place(count, -1);
    for (int set = n; set < count; ++set)
        if (sets.multiplier[set] > 0) {
            place[set] = int(written.size());
            written.push_back(set);
        }
    // Any other set takes the place of the smallest written one around it.
    const auto around = [&](int set) {
        return sets.parent[set] < 0 ? -1 : place[sets.parent[set]];
    };
    for (int set = count - 1; set >= 0; --set)
        if (place[set] < 0) place[set] = around(set);
    std::vector<std::vector<int64_t>> members(written.size());
    for (int v = 0; v < std::min(n, count); ++v)
        if (place[v] >= 0) members[place[v]].push_back(node.vertices[v]);
    put({int64_t(written.size())});
    for (int set : written) {
        std::vector<int64_t>& own = members[place[set]];
        std::sort(own.begin(), own.end());
        put({sets.multiplier[set] * factor, around(set) < 0 ? 0 : around(set) - place[set]});
        put_ascending(steps_, own);
    }
}

void ArcLogger::put_span(const Relaxation& lp, const ArcCertifier& certifier, int exponent,
                         Cost factor, Cost cutoff) {
    ProofState& state = lp.node->proof;
    const int64_t listed = state.listed;
    std::vector<std::pair<int64_t, Cost>> picks;
    definitions_.clear();
    for (size_t r = 0; r < certifier.multipliers.size(); ++r)
        if (const Cost multiplier = certifier.multipliers[r])
            picks.emplace_back(place_of(*lp.node->rows[r].row->derivation, state), multiplier);
    for (size_t r = 0; r < certifier.load_multipliers.size(); ++r)
        if (const Cost multiplier = certifier.load_multipliers[r]) {
            const SharedDerivation row = derivation_of(lp, *lp.node->load_rows[r].row, multiplier);
            picks.emplace_back(place_of(*row, state), std::abs(multiplier));
        }
    std::sort(picks.begin(), picks.end());
    put({Step::Arborescence, state.listed - listed});
    steps_ += definitions_;
    put({exponent, int64_t(picks.size())});
    int64_t last = 0;
    for (const auto& [place, multiplier] : picks)
        put({place - std::exchange(last, place), multiplier * factor});
    put_sets(*lp.node, certifier.sets, factor);
    put({cutoff == kNoBound ? 0 : cutoff + 1});
}

void ArcLogger::span(const Relaxation& lp, const ArcCertifier& certifier, Cost cutoff) {
    if (holding()) put_span(lp, certifier, std::ilogb(double(certifier.unit)), 1, cutoff);
}

// Each point breaks the row or the dicut by at least 1, so a multiplier of the cutoff is enough.
void ArcLogger::refute(const Relaxation& lp, const ArcCertifier& certifier, Cost cutoff) {
    if (holding()) put_span(lp, certifier, 0, cutoff, kNoBound);
    close(cutoff);
}

void ArcLogger::refute() {
    if (holding()) put({Step::Arborescence, 0, 0, 0, 0, 0});
    close();
}

void ArcLogger::divide(std::vector<Node>& parts) {
    if (!std::exchange(holding_, false)) return;
    put({Divide, int64_t(parts.size())});
    for (Node& part : parts) {
        std::vector<int64_t> vertices(part.vertices.begin(), part.vertices.end());
        std::sort(vertices.begin(), vertices.end());
        put_ascending(steps_, vertices);
        put({part.proof.id = new_id()});
    }
}

}  // namespace agmcc::arcs
