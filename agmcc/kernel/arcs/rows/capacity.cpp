// Rounded capacity cuts, in the true demands. The arcs that enter a set must carry its demand D. So
// for any divisor c, the sum of ceil(capacity / c) over those that are used is at least ceil(D /
// c). They enforce what a coarse unit of load has lost, and the supplies of the sources.
#include <cmath>
#include <numeric>
#include <set>

#include "arcs/rows/families.hpp"
#include "arcs/rows/growth.hpp"

namespace agmcc::arcs {
namespace {

constexpr double kLeastShortfall = 0.02;
constexpr int kGrowthAttempts = 2;
constexpr float kGrowthNoise = 0.3f;
constexpr int kFirstGrownSet = 20, kGrownSetGrowth = 5, kLargestGrownSet = 300;
constexpr int64_t kSubtreeWork = 200;  // for each arc

int64_t divided_up(int64_t amount, int64_t divisor) { return (amount + divisor - 1) / divisor; }

// Writes the rows of vertex sets.
class CapacityCuts {
  public:
    CapacityCuts(const Relaxation& lp, const std::vector<float>& point, Found& found)
        : lp_(lp), loads_(lp_.problem.loads), point_(point), found_(found), inside_(lp_.n + 1) {}

    // Adds the set's row if the point violates it. The divisor is the capacity of an arc in use,
    // or else the smallest that keeps the coefficients in range.
    void try_set(Span<int> set, bool by_capacities = true) {
        int64_t demand = 0;
        entering_.clear();
        for (int v : set) inside_[v] = true;
        for (int v : set) {
            demand += loads_.demand[lp_.node->vertices[v]];
            found_.work += lp_.degree(v);
            for (Place a = lp_.first[v]; a < lp_.first[v + 1]; ++a)
                if (!inside_[lp_.tail[a]]) entering_.push_back(a);
        }
        for (int v : set) inside_[v] = false;
        std::set<int64_t> divisors;
        if (!by_capacities) divisors.insert(1 + demand / kMaxCoefficient);
        for (Place a : entering_)
            if (by_capacities && point_[a] > 0) divisors.insert(std::max<int64_t>(capacity(a), 1));
        double most = kLeastShortfall;
        int64_t best = 0;
        for (int64_t divisor : divisors) {
            const int64_t needed = needed_of(demand, divisor);
            double shortfall = double(needed);
            for (Place a : entering_) shortfall -= point_[a] * double(share(a, demand, divisor));
            if (shortfall > most) most = shortfall, best = divisor;
        }
        if (best == 0) return;
        ArcRow row{Kind::Capacity, {}, -needed_of(demand, best)};
        for (Place a : entering_)
            if (const int64_t own = share(a, demand, best)) row.terms.push_back({a, -int(own)});
        std::vector<int64_t> numbers{best};
        for (int v : set) numbers.push_back(lp_.node->vertices[v]);
        row.derivation = lp_.derive(Kind::Capacity, std::move(numbers));
        found_.rows.push_back(std::move(row));
    }

  private:
    int64_t capacity(Place a) const { return loads_.capacity[lp_.edge(a)]; }
    // To need less is valid too.
    static int64_t needed_of(int64_t demand, int64_t divisor) {
        return std::min<int64_t>(divided_up(demand, divisor), kMaxCoefficient);
    }
    // No arc need count for more than the whole.
    int64_t share(Place a, int64_t demand, int64_t divisor) const {
        return std::min(divided_up(capacity(a), divisor), needed_of(demand, divisor));
    }

    const Relaxation& lp_;
    const Loads& loads_;
    const std::vector<float>& point_;
    Found& found_;
    std::vector<char> inside_;
    std::vector<Place> entering_;
};

// The sets grow from each vertex, and are judged as if every arc had the mean capacity of those
// that enter.
void try_grown_sets(const Round& round, Found& found) {
    const Relaxation& lp = round.lp;
    CapacityCuts cuts(lp, round.point, found);
    const Loads& loads = lp.problem.loads;
    const Adjacency support = support_of(lp, round.point);
    const std::vector<char> barred(lp.n);
    Growth growth(lp, round.point, support, barred);
    Random random(round.seed);
    const int largest = std::min(kLargestGrownSet, kFirstGrownSet + kGrownSetGrowth * round.number);
    for (int seed = 0; seed < lp.n && !round.deadline.expired(); ++seed)
        for (int attempt = 0; attempt < kGrowthAttempts; ++attempt) {
            double inflow = 0, room = 0, demand = 0, most = kLeastShortfall;
            size_t best = 0;
            const auto cross = [&](Place a, bool enters, int change) {
                const double value = double(enters * change) * round.point[a];
                inflow += value;
                room += value * double(loads.capacity[lp.edge(a)]);
            };
            const auto visit = [&](int v) {
                demand += double(loads.demand[lp.node->vertices[v]]);
                const double shortfall =
                    std::ceil(demand * inflow / std::max(room, 1.0) - 1e-5) - inflow;
                if (demand * inflow > room && shortfall > most)
                    most = shortfall, best = growth.set.size();
            };
            growth.grow(seed, kGrowthNoise * float(attempt), largest, random, cross, visit);
            if (best) cuts.try_set({growth.set.data(), growth.set.data() + best});
        }
    found.work += growth.work;
}

}  // namespace

// Each vertex takes the arc that the point uses most. The sets are the overloaded subtrees of that
// forest, the smallest first.
Found overloaded_subtrees(const Relaxation& lp, const std::vector<float>& point) {
    Found found;
    CapacityCuts cuts(lp, point, found);
    const Loads& loads = lp.problem.loads;
    std::vector<Place> best(lp.n);
    Adjacency children;
    children.build(lp.n + 1, [&](auto add) {
        for (int v = 0; v < lp.n; ++v) {
            const float* values = point.data();
            best[v] =
                Place(std::max_element(values + lp.first[v], values + lp.first[v + 1]) - values);
            add(lp.tail[best[v]], v);
        }
    });
    std::vector<int> order, stack{lp.n}, size(lp.n + 1, 1);
    while (!stack.empty()) {
        order.push_back(stack.back());
        stack.pop_back();
        stack.insert(stack.end(), children[order.back()].begin(), children[order.back()].end());
    }
    std::vector<int64_t> load(lp.n + 1);
    for (size_t i = order.size() - 1; i > 0 && found.work < kSubtreeWork * lp.m(); --i) {
        const int v = order[i], parent = lp.tail[best[v]];
        load[parent] += load[v] += loads.demand[lp.node->vertices[v]];
        size[parent] += size[v];
        if (load[v] > loads.capacity[lp.edge(best[v])])
            cuts.try_set({&order[i], &order[i] + size[v]});
    }
    return found;
}

Found separate_capacity(const Round& round) {
    const Loads& loads = round.lp.problem.loads;
    if (loads.empty() || round.number == 0) return {};
    Found found = overloaded_subtrees(round.lp, round.point);
    // The row of all vertices says that the supplies must cover the demand that is served.
    std::vector<int> all(round.lp.n);
    std::iota(all.begin(), all.end(), 0);
    CapacityCuts(round.lp, round.point, found)
        .try_set({all.data(), all.data() + all.size()}, false);
    // With exact loads, these cuts are among the rounded sums.
    if (!loads.is_exact) try_grown_sets(round, found);
    return found;
}

}  // namespace agmcc::arcs
