// Zero-half cuts: add up some valid rows, halve the sum, and round every number down. No value is
// negative, so the left side can only fall. It is then whole, so the right side may be rounded too.
// The premises are the node's rows, earlier cuts among them, the round's cliques, and each vertex's
// need of an entering arc.
#include <unordered_map>

#include "arcs/rows/cliques.hpp"
#include "arcs/rows/families.hpp"
#include "arcs/rows/parity.hpp"

namespace agmcc::arcs {
namespace {

// These were tuned on networks, as docs/architecture.md says under "Tuned constants".
constexpr int kFirstBall = 36, kBallGrowth = 3, kLargestBall = 170;  // see `ParitySystem::search`
constexpr int kHighestRank = 200;
constexpr double kLeastViolation = 0.029;
constexpr size_t kMostTerms = 1000;

int64_t half_rounded_down(int64_t number) { return (number - (number & 1)) / 2; }

// The rows that a cut may be derived from. They are numbered: the node's rows, then the cliques,
// and then the vertices.
class Premises {
  public:
    Premises(const Relaxation& lp, const ArcCertifier& certifier, const Cliques& cliques)
        : lp_(lp), certifier_(certifier), cliques_(cliques), rows_(lp.rows()), sum_(lp.m()) {}

    void add_to(ParitySystem& system, const std::vector<float>& point) const {
        // The node's own cliques are left out, since those that are nearly tight are listed anew.
        for (int r = 0; r < rows_; ++r)
            if (const StoredRow& row = *lp_.node->rows[r].row;
                row.kind != Kind::Clique && row.rank < kHighestRank)
                system.add(r, lp_.terms(r), lp_.rhs[r]);
        std::vector<ArcTerm> terms;
        const auto add = [&](int number, int64_t rhs) {
            system.add(number, {terms.data(), terms.data() + terms.size()}, rhs);
            terms.clear();
        };
        for (int i = 0; i < cliques_.size(); ++i) {
            for (int arc : cliques_[i]) terms.push_back({arc, 1});
            add(rows_ + i, 1);
        }
        for (int v = 0; v < lp_.n; ++v) {
            for (int a = lp_.first[v]; a < lp_.first[v + 1]; ++a)
                if (point[a] > 0) terms.push_back({a, -1});
            add(rows_ + cliques_.size() + v, -1);
        }
    }

    // An odd coefficient is rounded up if its arc is mostly used, by adding that arc's bound of 1.
    ArcRow cut_from(const std::vector<int>& numbers, const std::vector<float>& point) {
        ArcRow cut{Kind::ZeroHalf, {}};
        std::vector<SharedDerivation> premises;
        std::vector<int> arcs;
        const auto add = [&](const auto& row, Span<ArcTerm> terms, int64_t rhs) {
            cut.rhs += rhs;
            cut.rank = std::max(cut.rank, row.rank + 1);
            if (lp_.proving) premises.push_back(row.derivation);
            for (const auto [arc, coefficient] : terms) {
                arcs.push_back(arc);
                sum_[arc] += coefficient;
            }
        };
        for (int number : numbers) {
            if (number < rows_) {
                add(*lp_.node->rows[number].row, lp_.terms(number), lp_.rhs[number]);
                continue;
            }
            const ArcRow& row = written_out(number - rows_);
            add(row, {row.terms.data(), row.terms.data() + row.terms.size()}, row.rhs);
        }
        std::vector<int64_t> rounded_up;
        for (int arc : arcs) {
            int64_t coefficient = std::exchange(sum_[arc], 0);
            if ((coefficient & 1) && point[arc] > 0.5f) {
                ++coefficient;
                ++cut.rhs;
                rounded_up.push_back(lp_.id(arc).number());
            }
            if (const int64_t half = half_rounded_down(coefficient))
                cut.terms.push_back({arc, int(half)});
        }
        cut.rhs = half_rounded_down(cut.rhs);
        cut.derivation = lp_.derive(cut, std::move(rounded_up), std::move(premises));
        work += 3 * int64_t(arcs.size());
        return cut;
    }

    int64_t work = 0;

  private:
    // The search has seen only the arcs in use. This is the row on all arcs.
    const ArcRow& written_out(int index) {
        const auto [entry, fresh] = written_.try_emplace(index, ArcRow{Kind::Dicut, {}, -1});
        ArcRow& row = entry->second;
        if (!fresh) return row;
        work += 100;
        if (index < cliques_.size()) return row = clique_row(lp_, certifier_, cliques_[index]);
        const int v = index - cliques_.size();
        for (int a = lp_.first[v]; a < lp_.first[v + 1]; ++a) row.terms.push_back({a, -1});
        row.derivation = lp_.derive(Kind::Dicut, {lp_.node->vertices[v]});
        return row;
    }

    const Relaxation& lp_;
    const ArcCertifier& certifier_;
    const Cliques& cliques_;
    const int rows_;
    std::vector<int> sum_;  // by arc
    std::unordered_map<int, ArcRow> written_;
};

}  // namespace

Found separate_zero_half(const Round& round) {
    Found found;
    if (round.number <= kRoundsWithoutPremises) return found;
    Premises premises(round.lp, round.certifier, round.cliques);
    ParitySystem system(round.point);
    premises.add_to(system, round.point);
    const int ball = std::min(kLargestBall, kFirstBall + kBallGrowth * round.number);
    for (const ParitySystem::Choice& choice : system.search(ball, round.seed, round.deadline)) {
        if (round.deadline.expired()) break;
        ArcRow cut = premises.cut_from(choice.rows, round.point);
        double excess = -double(cut.rhs);
        for (const auto [arc, coefficient] : cut.terms)
            excess += round.lp.node->values[arc] * coefficient;
        if (excess > kLeastViolation && cut.terms.size() < kMostTerms)
            found.rows.push_back(std::move(cut));
    }
    found.work = system.work + premises.work;
    return found;
}

}  // namespace agmcc::arcs
