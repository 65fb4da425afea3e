// A trim tree that enters a vertex by a trimmable arc leaves it again, by another edge. These are
// the flow balance rows of Steiner trees (Koch and Martin, 1998). Along a chain of junctions they
// give all arcs of one direction the same value, as if the chain were one edge.
#include "arcs/rows/families.hpp"

namespace agmcc::arcs {
namespace {

constexpr float kLeastUnbalanced = 0.02f;

// Adds the row of some trimmable arcs into one vertex, if the point violates it.
void try_onward(const Round& round, const std::vector<Place>& entering, Found& found) {
    const Relaxation& lp = round.lp;
    ArcRow row{Kind::Onward, {}, 0};
    for (Place a : entering) row.terms.push_back({a, 1});
    for (Place a : lp.leaving[lp.head[entering[0]]])
        if (entering.size() > 1 || a != lp.reverse(entering[0])) row.terms.push_back({a, -1});
    found.work += int64_t(row.terms.size());
    float excess = 0;
    for (const auto [arc, coefficient] : row.terms) excess += round.point[arc] * float(coefficient);
    if (excess < kLeastUnbalanced) return;
    std::vector<int64_t> numbers;
    for (Place a : entering) numbers.push_back(lp.id(a).number());
    row.derivation = lp.derive(Kind::Onward, std::move(numbers));
    found.rows.push_back(std::move(row));
}

}  // namespace

Found separate_onward(const Round& round) {
    const Relaxation& lp = round.lp;
    Found found;
    for (int v = 0; v < lp.n && !round.trimmable.empty(); ++v) {
        if (!has_all_leaving(lp, v)) continue;
        std::vector<Place> entering;
        for (Place a = lp.first[v]; a < lp.first[v + 1]; ++a) {
            if (!round.trimmable[lp.id(a).number()]) continue;
            entering.push_back(a);
            if (round.point[a] > 0) try_onward(round, {a}, found);
        }
        if (entering.size() > 1 && lp.leaving[v].size() > 2) try_onward(round, entering, found);
    }
    return found;
}

}  // namespace agmcc::arcs
