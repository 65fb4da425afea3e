#include "model/loads.hpp"

#include <numeric>
#include <stdexcept>

#include "model/problem.hpp"

namespace agmcc {
namespace {

// Columns are of no use unless the coarse demands keep this share of the true ones.
constexpr double kLeastKept = 0.7;
constexpr int64_t kMostColumns = 3'000'000;
constexpr int kUntrackedCap = 1 << 30;

int64_t kept_by(const std::vector<int64_t>& demand, int64_t unit) {
    int64_t kept = 0;
    for (int64_t own : demand) kept += own - own % unit;
    return kept;
}

// Returns the unit that loses the least demand, of those that need at most `highest` loads.
int64_t coarse_unit(const std::vector<int64_t>& demand, int64_t widest, int highest) {
    int64_t best = 0;
    for (int64_t own : demand) best = std::gcd(best, own);
    const int64_t finest = widest / (highest + 1) + 1;
    if (best >= finest) return best;
    best = finest;
    // A unit that divides a common demand loses nothing of that one.
    const size_t stride = demand.size() / 50 + 1;
    for (size_t v = 0; v < demand.size(); v += stride) {
        const int64_t unit = demand[v] < finest ? finest : demand[v] / (demand[v] / finest);
        if (kept_by(demand, unit) > kept_by(demand, best)) best = unit;
    }
    return best;
}

}  // namespace

Loads make_loads(const Problem& problem, std::vector<int64_t> demand,
                 std::vector<int64_t> capacity) {
    const auto require = [](bool condition) {
        if (!condition) throw std::invalid_argument("a demand or a capacity is out of range");
    };
    require(int(demand.size()) == problem.n && int(capacity.size()) == problem.m);
    require(demand[problem.root_vertex] == 0);
    int64_t whole = 0, widest = 0;
    for (int64_t own : demand) {
        require(0 <= own && own <= kMaxTreeCost - whole);
        whole += own;
    }
    for (int e = 0; e < problem.m; ++e) {
        require(capacity[e] >= 0);
        capacity[e] = std::min(capacity[e], whole);
        if (problem.u[e] != problem.root_vertex && problem.v[e] != problem.root_vertex)
            widest = std::max(widest, capacity[e]);
    }
    Loads loads;
    const int highest = int(std::min<int64_t>(kHighestLoad, kMostColumns / (2 * problem.m + 1)));
    const int64_t unit = coarse_unit(demand, widest, highest);
    const int64_t kept = kept_by(demand, unit);
    if (double(kept) >= kLeastKept * double(whole) && whole / unit < kUntrackedCap) {
        for (int64_t own : demand) loads.coarse_demand.push_back(int(own / unit));
        for (int64_t own : capacity) loads.coarse_capacity.push_back(int(own / unit));
        loads.highest = int(widest / unit);
        loads.is_exact = loads.highest > 0 && kept == whole;
    }
    // With no columns, a proof takes every coarse amount to be 0.
    loads.unit = loads.highest > 0 ? unit : whole + 1;
    loads.demand = std::move(demand);
    loads.capacity = std::move(capacity);
    return loads;
}

}  // namespace agmcc
