#include "arcs/rows/cliques.hpp"

#include "arcs/rows/families.hpp"
#include "support/parallel.hpp"
#include "support/processor.hpp"

namespace agmcc::arcs {
namespace {

constexpr int kMostClashes = 32;  // of one arc, so that a set of them fits in a word
constexpr int kMostCalls = 60;    // for one arc
constexpr int kArcsPerTask = 4000;
// All the arcs into a hub clash in pairs, so without these limits the time would be quadratic.
constexpr size_t kMostAtOneHead = 64, kMostCandidates = 256;

// The least weights of a clique. They were tuned on networks, as docs/architecture.md says under
// "Tuned constants".
constexpr float kLeastAtFirst = 0.82f, kLeastPremise = 0.36f, kLeastExcess = 0.012f;

template <class Item, class Less>
void keep_least(std::vector<Item>& items, size_t count, Less less) {
    if (items.size() <= count) return;
    std::nth_element(items.begin(), items.begin() + count, items.end(), less);
    items.resize(count);
}

// Lists the cliques whose heaviest arc is a given one.
class CliqueSearch {
  public:
    CliqueSearch(const Relaxation& lp, const std::vector<float>& point, const Adjacency& clashes,
                 float least, Cliques& found)
        : point_(point), clashes_(clashes), least_(least), found_(found), bit_(lp.m()) {}

    void search_from(int arc) {
        const auto heavier = [&](int a, int b) {
            return point_[a] != point_[b] ? point_[a] > point_[b] : a < b;
        };
        near_.assign(clashes_[arc].begin(), clashes_[arc].end());
        float most = point_[arc];
        for (int other : near_) most += heavier(arc, other) ? point_[other] : 0;
        if (most < least_ || most == point_[arc]) return;
        std::sort(near_.begin(), near_.end(), heavier);
        near_.resize(std::min<size_t>(near_.size(), kMostClashes));
        uint32_t candidates = 0, excluded = 0;
        for (size_t i = 0; i < near_.size(); ++i) {
            bit_[near_[i]] = uint32_t(1) << i;
            (heavier(arc, near_[i]) ? candidates : excluded) |= uint32_t(1) << i;
        }
        for (size_t i = 0; i < near_.size(); ++i) {
            clashing_[i] = 0;
            for (int other : clashes_[near_[i]]) clashing_[i] |= bit_[other];
            found_.work += 4 + clashes_[near_[i]].size() / 4;
        }
        for (int other : near_) bit_[other] = 0;
        arc_ = arc;
        calls_ = 0;
        grow(0, point_[arc], candidates, excluded);
        found_.work += 2 * calls_;
    }

  private:
    void grow(uint32_t clique, float weight, uint32_t candidates, uint32_t excluded) {
        if (++calls_ > kMostCalls) return;
        if (candidates == 0) {
            if (excluded != 0 || weight < least_) return;
            found_.arcs.push_back(arc_);
            for (; clique; clique &= clique - 1) found_.arcs.push_back(near_[lowest_bit(clique)]);
            found_.start.push_back(int(found_.arcs.size()));
            found_.weights.push_back(weight);
            return;
        }
        float most = weight;
        for (uint32_t rest = candidates; rest; rest &= rest - 1)
            most += point_[near_[lowest_bit(rest)]];
        // Each maximal clique has the pivot, or an arc that does not clash with it.
        const int pivot = lowest_bit(candidates | excluded);
        for (uint32_t rest = candidates & ~clashing_[pivot]; rest && most >= least_;
             rest &= rest - 1) {
            const int i = lowest_bit(rest);
            const uint32_t bit = uint32_t(1) << i;
            grow(clique | bit, weight + point_[near_[i]], candidates & clashing_[i],
                 excluded & clashing_[i]);
            candidates &= ~bit;
            excluded |= bit;
            most -= point_[near_[i]];
        }
    }

    const std::vector<float>& point_;
    const Adjacency& clashes_;
    const float least_;
    Cliques& found_;
    std::vector<uint32_t> bit_;
    std::vector<int> near_;
    uint32_t clashing_[kMostClashes] = {};
    int arc_ = 0, calls_ = 0;
};

}  // namespace

Cliques heavy_cliques(const Relaxation& lp, const std::vector<float>& point, int round) {
    const float least = round == 0                       ? kLeastAtFirst
                        : round > kRoundsWithoutPremises ? kLeastPremise
                                                         : 1;
    Cliques all;
    std::vector<int> support;
    std::vector<std::pair<int, int>> pairs;
    const auto is_used = [&](Place arc) { return point[arc] > 0 && !lp.forced(arc); };
    std::vector<Place> own;
    for (int v = 0; v < lp.n; ++v) {
        for (Place a = lp.first[v]; a < lp.first[v + 1]; ++a)
            if (is_used(a)) own.push_back(a);
        keep_least(own, kMostAtOneHead, [&](Place a, Place b) { return point[a] > point[b]; });
        for (Place a : own) {
            support.push_back(a);
            all.work += 4 + lp.problem.rivals[lp.edge(a)].size();
            for (Place b : own)
                if (b != a) pairs.emplace_back(a, b);
            lp.each_clashing_elsewhere(a, [&](Place b) {
                if (is_used(b)) pairs.emplace_back(a, b);
            });
        }
        own.clear();
    }
    Adjacency clashes;
    clashes.build(lp.m(), [&](auto add) {
        for (const auto& [a, b] : pairs) add(a, b);
    });
    std::vector<Cliques> shares(tasks_for(support.size(), kArcsPerTask));
    parallel_for("cliques", int(shares.size()), [&](int task) {
        CliqueSearch search(lp, point, clashes, least, shares[task]);
        const size_t end = support.size() * (task + 1) / shares.size();
        for (size_t i = support.size() * task / shares.size(); i < end; ++i)
            search.search_from(support[i]);
    });
    for (const Cliques& share : shares) {
        for (int i = 0; i < share.size(); ++i)
            all.start.push_back(int(all.arcs.size()) + share.start[i + 1]);
        all.arcs.insert(all.arcs.end(), share.arcs.begin(), share.arcs.end());
        all.weights.insert(all.weights.end(), share.weights.begin(), share.weights.end());
        all.work += share.work;
    }
    return all;
}

ArcRow clique_row(const Relaxation& lp, const ArcCertifier& certifier, Span<int> clique) {
    ArcRow row{Kind::Clique, {}, 1};
    for (int arc : clique) row.terms.push_back({arc, 1});
    const auto fits = [&](int arc, size_t from) {
        return std::all_of(row.terms.begin() + from, row.terms.end(), [&](const ArcTerm& term) {
            return term.arc != arc && lp.clash(term.arc, arc);
        });
    };
    std::vector<std::pair<double, int>> candidates;
    lp.each_clashing(clique[0], [&](int arc) {
        if (fits(arc, 1)) candidates.emplace_back(certifier.reduced_cost(arc), arc);
    });
    keep_least(candidates, kMostCandidates, std::less<>());
    std::sort(candidates.begin(), candidates.end());
    for (const auto& [cost, arc] : candidates)
        if (fits(arc, clique.size())) row.terms.push_back({arc, 1});
    if (!lp.proving) return row;
    std::vector<int64_t> ids;
    for (const ArcTerm& term : row.terms) ids.push_back(lp.id(term.arc).number());
    row.derivation = lp.derive(Kind::Clique, std::move(ids));
    return row;
}

Found separate_cliques(const Round& round) {
    Found found;
    const Cliques& cliques = round.cliques;
    for (int i = 0; i < cliques.size() && !round.deadline.expired(); ++i) {
        if (round.number > 0 && cliques.weights[i] <= 1 + kLeastExcess) continue;
        found.rows.push_back(clique_row(round.lp, round.certifier, cliques[i]));
        found.work += round.lp.degree(round.lp.head[cliques[i][0]]);
    }
    return found;
}

}  // namespace agmcc::arcs
