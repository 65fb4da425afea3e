#include "arcs/rows/parity.hpp"

#include <array>
#include <cmath>

#include "support/parallel.hpp"
#include "support/processor.hpp"
#include "support/random.hpp"

namespace agmcc::arcs {
namespace {

constexpr int kMostColumns = 256, kMostLines = 512;
constexpr int kLargestPremise = 64;  // coefficient
constexpr int kSeedsPerTask = 40;

// The rest were tuned on networks, as docs/architecture.md says under "Tuned constants".

// Which rows are lines.
constexpr double kMostSlack = 0.9;
constexpr int kLongestLine = 83;  // in fractional arcs

// The balls.
constexpr double kSeedShare = 0.25;  // of the fractional arcs
constexpr int kFewestSeeds = 20;
constexpr double kSmallestBall = 0.081;  // against the largest
constexpr int kMostNewArcs = 12;         // that one line may bring in
constexpr float kNearlyTight = 0.2f;
constexpr float kSlackPerTerm = 0.0017f;  // what a line's length counts for in their order
constexpr int kLengthNoise = 19;

// The cuts.
constexpr float kMostLoss = 0.95f;
constexpr int kMeasuredPerBall = 4;
constexpr int kKeptPerBall = 2;
constexpr float kNormPerIntegralTerm = 0.048f;
constexpr float kLeastScore = 0.0034f;
constexpr int kCrowded = 2;  // cuts on one arc

// A set of lines, with the depth of the cut that it promises.
struct LineSet {
    float score;
    std::vector<int> lines;
};

bool by_score(const LineSet& a, const LineSet& b) { return a.score > b.score; }

}  // namespace

// A set of small numbers.
template <int size>
struct Bits {
    std::array<uint64_t, size / 64> words{};

    void flip(int i) { words[i / 64] ^= uint64_t(1) << i % 64; }
    void operator^=(const Bits& other) {
        for (size_t w = 0; w < words.size(); ++w) words[w] ^= other.words[w];
    }
    int first() const {
        for (size_t w = 0; w < words.size(); ++w)
            if (words[w]) return int(64 * w) + lowest_bit(words[w]);
        return -1;
    }
    // Stops once `visit` returns false.
    template <class Visit>
    void each(Visit visit) const {
        for (size_t w = 0; w < words.size(); ++w)
            for (uint64_t rest = words[w]; rest; rest &= rest - 1)
                if (!visit(int(64 * w) + lowest_bit(rest))) return;
    }
};

void ParitySystem::add(int number, Span<ArcTerm> terms, int64_t rhs) {
    const int begin = int(terms_.size());
    double slack = double(rhs);
    bool odd = rhs & 1, small = true;
    for (const auto [arc, coefficient] : terms) {
        const float value = point_[arc];
        if (value == 0) continue;
        slack -= double(value) * coefficient;
        odd ^= (coefficient & 1) && value > 0.5f;
        if (value < 1) terms_.push_back({arc, coefficient});
    }
    for (const ArcTerm& term : terms) small &= std::abs(term.coefficient) <= kLargestPremise;
    const int end = int(terms_.size());
    const int odd_end = int(std::partition(terms_.begin() + begin, terms_.end(),
                                           [](ArcTerm term) { return term.coefficient & 1; }) -
                            terms_.begin());
    work += terms.size();
    if (small && slack < kMostSlack && odd_end > begin && end - begin <= kLongestLine)
        lines_.push_back(
            {number, begin, odd_end, end, terms.size(), float(std::max(slack, 0.0)), odd});
    else
        terms_.resize(begin);
}

// The search around one seed after another.
class ParitySystem::Elimination {
  public:
    Elimination(const ParitySystem& system, uint64_t seed)
        : system_(system),
          random_(seed),
          column_(system.point_.size(), -1),
          sum_(system.point_.size()),
          missing_(system.lines_.size()),
          is_near_(system.lines_.size()) {
        for (size_t l = 0; l < missing_.size(); ++l) missing_[l] = odd_terms(int(l)).size();
    }

    void search_around(int seed, int ball, std::vector<LineSet>& found) {
        grow_ball(seed, int(ball * (kSmallestBall + (1 - kSmallestBall) * random_.uniform())));
        eliminate();
        keep_best(found);
        for (int arc : arcs_) {
            column_[arc] = -1;
            for (int l : system_.lines_of_[arc]) ++missing_[l];
        }
        for (const auto& [order, l] : near_) is_near_[l] = false;
    }

    int64_t work = 0;

  private:
    // A sum of lines modulo 2.
    struct Sum {
        Bits<kMostColumns> columns;
        Bits<kMostLines> lines;
        bool odd = false, is_pivot = false;
    };

    // An odd sum that leaves a violation, with a first guess at its score.
    struct Promise {
        float score, violation;
        Bits<kMostLines> lines;
    };

    Span<ArcTerm> odd_terms(int l) const {
        const Line& line = system_.lines_[l];
        return {system_.terms_.data() + line.begin, system_.terms_.data() + line.odd_end};
    }
    // What an odd coefficient on this arc takes from the violation.
    float loss_of(int arc) const { return std::min(system_.point_[arc], 1 - system_.point_[arc]); }

    void take_arc(int arc) {
        column_[arc] = 0;
        arcs_.push_back(arc);
        for (int l : system_.lines_of_[arc]) --missing_[l];
        work += system_.lines_of_[arc].size();
    }

    // Takes lines breadth first. Only a line that is nearly tight may bring in new arcs.
    void grow_ball(int seed, int size) {
        arcs_.clear();
        near_.clear();
        take_arc(seed);
        for (size_t i = 0; i < arcs_.size() && near_.size() < kMostLines; ++i)
            for (int l : system_.lines_of_[arcs_[i]]) {
                const int room = std::min(kMostNewArcs, size - int(arcs_.size()));
                if (missing_[l] > room || is_near_[l]) continue;
                const Line& line = system_.lines_[l];
                if ((missing_[l] > 0 && line.slack > kNearlyTight) || near_.size() == kMostLines)
                    continue;
                is_near_[l] = true;
                // Tight and short lines come first, in an order that varies.
                near_.emplace_back(
                    line.slack + kSlackPerTerm * float(line.length + random_.below(kLengthNoise)),
                    l);
                for (const ArcTerm& term : odd_terms(l))
                    if (column_[term.arc] < 0) take_arc(term.arc);
            }
    }

    // The most fractional arcs are eliminated first, so that what is left of a sum costs little.
    void eliminate() {
        std::sort(near_.begin(), near_.end());
        columns_.clear();
        for (int arc : arcs_) columns_.emplace_back(loss_of(arc), arc);
        std::sort(columns_.rbegin(), columns_.rend());
        for (size_t c = 0; c < columns_.size(); ++c) column_[columns_[c].second] = int(c);
        pivots_.assign(arcs_.size(), {});
        promising_.clear();
        for (size_t i = 0; i < near_.size(); ++i) {
            const int l = near_[i].second;
            Sum sum{{}, {}, system_.lines_[l].odd, true};
            sum.lines.flip(int(i));
            for (const ArcTerm& term : odd_terms(l)) sum.columns.flip(column_[term.arc]);
            int c = sum.columns.first();
            for (; c >= 0 && pivots_[c].is_pivot; c = sum.columns.first()) {
                sum.columns ^= pivots_[c].columns;
                sum.lines ^= pivots_[c].lines;
                sum.odd ^= pivots_[c].odd;
            }
            if (c >= 0) pivots_[c] = sum;
            if (sum.odd) consider(sum);
        }
        work += 20 * int64_t(near_.size());
    }

    void keep_best(std::vector<LineSet>& found) {
        const size_t count = std::min<size_t>(promising_.size(), kMeasuredPerBall);
        std::partial_sort(promising_.begin(), promising_.begin() + count, promising_.end(),
                          [](const Promise& a, const Promise& b) { return a.score > b.score; });
        const size_t before = found.size();
        for (size_t i = 0; i < count; ++i) found.push_back(measure(promising_[i]));
        std::stable_sort(found.begin() + before, found.end(), by_score);
        found.resize(std::min<size_t>(found.size(), before + kKeptPerBall));
    }

    void consider(const Sum& sum) {
        const float most = kMostLoss;
        float loss = 0;
        int length = 0;
        sum.columns.each([&](int c) { return (loss += columns_[c].first) < most; });
        if (loss >= most) return;
        sum.lines.each([&](int i) {
            const Line& line = system_.lines_[near_[i].second];
            length += line.length;
            return (loss += line.slack) < most;
        });
        if (loss >= most) return;
        promising_.push_back({(1 - loss) / std::sqrt(float(length)), (1 - loss) / 2, sum.lines});
    }

    // The score is about the distance from the point to the cut.
    LineSet measure(const Promise& promise) {
        LineSet choice{0, {}};
        float norm = 0;
        promise.lines.each([&](int i) {
            choice.lines.push_back(near_[i].second);
            const Line& line = system_.lines_[near_[i].second];
            for (int t = line.begin; t < line.end; ++t)
                sum_[system_.terms_[t].arc] += system_.terms_[t].coefficient;
            norm += kNormPerIntegralTerm * float(line.length - (line.end - line.begin));
            work += line.end - line.begin;
            return true;
        });
        for (int l : choice.lines)
            for (int t = system_.lines_[l].begin; t < system_.lines_[l].end; ++t) {
                const float half = float(std::exchange(sum_[system_.terms_[t].arc], 0)) / 2;
                norm += half * half;
            }
        choice.score = promise.violation / std::sqrt(norm + 1);
        return choice;
    }

    const ParitySystem& system_;
    Random random_;
    std::vector<int> column_, sum_;  // by arc
    std::vector<int> missing_;       // by line: how many of its odd arcs are outside the ball
    std::vector<char> is_near_;      // by line: whether the ball has it
    std::vector<int> arcs_;
    std::vector<std::pair<float, int>> near_, columns_;
    std::vector<Sum> pivots_;
    std::vector<Promise> promising_;
};

std::vector<ParitySystem::Choice> ParitySystem::search(int ball, uint64_t seed,
                                                       const Deadline& deadline) {
    const int arcs = int(point_.size());
    lines_of_.build(arcs, [&](auto add) {
        for (size_t l = 0; l < lines_.size(); ++l)
            for (int t = lines_[l].begin; t < lines_[l].odd_end; ++t) add(terms_[t].arc, int(l));
    });
    Random random(seed);
    std::vector<int> seeds;
    for (int a = 0; a < arcs; ++a)
        if (point_[a] > 0.1f && point_[a] < 0.9f) seeds.push_back(a);
    const double share = std::max(kSeedShare, kFewestSeeds / double(seeds.size() + 1));
    seeds.erase(
        std::remove_if(seeds.begin(), seeds.end(), [&](int) { return random.uniform() > share; }),
        seeds.end());
    std::vector<int64_t> works(tasks_for(seeds.size(), kSeedsPerTask));
    std::vector<std::vector<LineSet>> shares(works.size());
    parallel_for("parity", int(works.size()), [&](int task) {
        Elimination elimination(*this, Random(seed + task + 1).next());
        const size_t end = seeds.size() * (task + 1) / works.size();
        for (size_t i = seeds.size() * task / works.size(); i < end && !deadline.expired(); ++i)
            elimination.search_around(seeds[i], std::min(ball, kMostColumns), shares[task]);
        works[task] = elimination.work;
    });
    for (int64_t done : works) work += done;
    std::vector<LineSet> found;
    for (auto& some : shares) std::move(some.begin(), some.end(), std::back_inserter(found));
    std::stable_sort(found.begin(), found.end(), by_score);
    std::vector<Choice> chosen;
    std::vector<int> uses(arcs), last_use(arcs, -1), own;
    for (int i = 0; i < int(found.size()) && found[i].score > kLeastScore; ++i) {
        own.clear();
        int crowded = 0;
        Choice choice{found[i].score, {}};
        for (int l : found[i].lines) {
            for (int t = lines_[l].begin; t < lines_[l].end; ++t)
                if (const int arc = terms_[t].arc; std::exchange(last_use[arc], i) != i) {
                    own.push_back(arc);
                    crowded += uses[arc] >= kCrowded;
                }
            choice.rows.push_back(lines_[l].number);
        }
        if (2 * crowded > int(own.size())) continue;
        for (int arc : own) ++uses[arc];
        chosen.push_back(std::move(choice));
    }
    return chosen;
}

}  // namespace agmcc::arcs
