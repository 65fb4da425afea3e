// Rounded sums of the balances of loads. `LoadRow` has the inequality.
#include <cmath>
#include <numeric>

#include "arcs/rows/families.hpp"
#include "arcs/rows/growth.hpp"
#include "support/parallel.hpp"

namespace agmcc::arcs {
namespace {

// These were tuned on wind farms, as docs/architecture.md says under "Tuned constants".
constexpr int kLargestDenominator = 14;  // apart from the highest load itself
constexpr float kLeastLack = 0.02f;
constexpr float kSizePower = 0.3f;   // A cut's score falls with this power of its set's size.
constexpr double kSeedsTried = 0.4;  // of the vertices, in one round
constexpr int kAttempts = 3;
constexpr float kNoiseStep = 0.3f;
constexpr int kSetGrowth = 2;     // for each round so far
constexpr int kMostFeeders = 25;  // A set has at most the vertices of so many full branches.
constexpr int kSeedsPerLoadTask = 12;

struct Fraction {
    int p, q;
};

// What each arc in use adds to the left side under each fraction, when it enters a set or leaves
// it.
class Contributions {
  public:
    explicit Contributions(const Round& round) : offset_(round.lp.m(), -1) {
        const Relaxation& lp = round.lp;
        const int highest = lp.problem.loads.highest, width = highest + 1;
        for (int q = 2; q <= highest; ++q)
            for (int p = 1; p < q && (q <= kLargestDenominator || q == highest); ++p)
                if (std::gcd(p, q) == 1) fractions.push_back({p, q});
        const int count = int(fractions.size());
        std::vector<float> steps(2 * width * count);
        for (int d = 0; d < width; ++d)
            for (int f = 0; f < count; ++f) {
                const auto [p, q] = fractions[f];
                steps[2 * d * count + f] = float(p * d / q);
                steps[(2 * d + 1) * count + f] = -float((p * d + q - 1) / q);
            }
        for (Place a = 0; a < lp.m(); ++a) {
            if (round.point[a] == 0) continue;
            offset_[a] = int(amounts_.size());
            amounts_.resize(amounts_.size() + 2 * count);
            for (int d = 0; d < width; ++d)
                if (const float value = lp.node->load_values[a * width + d]; value > 0)
                    for (int i = 0; i < 2 * count; ++i)
                        amounts_[offset_[a] + i] += value * steps[2 * d * count + i];
        }
    }

    const float* of(Place arc, bool enters) const {
        return amounts_.data() + offset_[arc] + enters * fractions.size();
    }

    std::vector<Fraction> fractions;

  private:
    std::vector<int> offset_;
    std::vector<float> amounts_;
};

// Finds the best cut among the sets that grow from one vertex.
class SumSearch {
  public:
    SumSearch(const Round& round, const Contributions& contributions, const Adjacency& support,
              const std::vector<char>& barred, int largest)
        : lp_(round.lp),
          contributions_(contributions),
          count_(int(contributions.fractions.size())),
          largest_(largest),
          growth_(round.lp, round.point, support, barred),
          sum_(count_) {
        const int highest = lp_.problem.loads.highest;
        for (const auto [p, q] : contributions.fractions)
            weight_.push_back(std::sqrt(float(q) / float(p * highest)));
        for (int size = 0; size <= largest; ++size)
            by_size_.push_back(std::pow(float(size), -kSizePower));
    }

    void search_from(int seed, Random& random, Found& found) {
        float best = 0;
        std::vector<int> best_set;
        Fraction best_fraction{};
        for (int attempt = 0; attempt < kAttempts; ++attempt) {
            std::fill(sum_.begin(), sum_.end(), 0.0f);
            int demand = 0;
            size_t best_size = 0;
            const auto cross = [&](Place arc, bool enters, int change) {
                const float *amounts = contributions_.of(arc, enters), sign = float(change);
                float* __restrict sum = sum_.data();
                for (int f = 0; f < count_; ++f) sum[f] += sign * amounts[f];
            };
            const auto visit = [&](int v) {
                demand += lp_.problem.loads.coarse_demand[lp_.node->vertices[v]];
                const float *needed = needed_for(demand), size = by_size_[growth_.set.size()];
                int any = 0;
                for (int f = 0; f < count_; ++f)
                    any |= (sum_[f] + needed[f]) * weight_[f] * size > best;
                for (int f = 0; any && f < count_; ++f) {
                    const float lack = sum_[f] + needed[f], score = lack * weight_[f] * size;
                    if (lack < kLeastLack || score <= best) continue;
                    best = score;
                    best_size = growth_.set.size();
                    best_fraction = contributions_.fractions[f];
                }
            };
            growth_.grow(seed, kNoiseStep * float(attempt), largest_, random, cross, visit);
            if (best_size) best_set.assign(growth_.set.begin(), growth_.set.begin() + best_size);
        }
        found.work += std::exchange(growth_.work, 0) * (1 + count_ / 32);
        if (best_set.empty()) return;
        for (int& v : best_set) v = lp_.node->vertices[v];
        std::sort(best_set.begin(), best_set.end());
        found.load_rows.push_back({std::move(best_set), best_fraction.p, best_fraction.q});
    }

  private:
    // The demand under each fraction, rounded up.
    const float* needed_for(int demand) {
        for (int known = int(needed_.size()) / count_; known <= demand; ++known)
            for (const auto [p, q] : contributions_.fractions)
                needed_.push_back(float((p * known + q - 1) / q));
        return &needed_[size_t(demand) * count_];
    }

    const Relaxation& lp_;
    const Contributions& contributions_;
    const int count_, largest_;
    Growth growth_;
    std::vector<float> sum_, weight_, by_size_, needed_;
};

}  // namespace

Found separate_rounded_sums(const Round& round) {
    const Relaxation& lp = round.lp;
    const int highest = lp.problem.loads.highest;
    if (highest < 2 || round.number == 0) return {};
    const Contributions contributions(round);
    const Adjacency support = support_of(lp, round.point);
    // A source is left out of the sets, since the load that enters it is not tracked.
    std::vector<char> barred(lp.n);
    for (Place a = 0; a < lp.m(); ++a)
        barred[lp.head[a]] |= !lp.problem.loads.is_tracked(lp.edge(a));
    const int largest =
        std::min<int>({lp.n, 2 + kSetGrowth * round.number, kMostFeeders * highest});
    std::vector<Found> shares(tasks_for(lp.n, kSeedsPerLoadTask));
    const int tasks = int(shares.size());
    parallel_for("sums", tasks, [&](int task) {
        SumSearch search(round, contributions, support, barred, largest);
        Random random(round.seed + task);
        for (int v = task; v < lp.n && !round.deadline.expired(); v += tasks)
            if (!barred[v] && random.uniform() < kSeedsTried)
                search.search_from(v, random, shares[task]);
    });
    return merged(std::move(shares));
}

}  // namespace agmcc::arcs
