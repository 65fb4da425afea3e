#include "heuristics/beliefs.hpp"

#include <cmath>

namespace agmcc {
namespace {

constexpr int kSweeps = 30;  // many short attempts beat few long ones
constexpr double kBeliefNoise = 0.3, kNoiseMemory = 10;
constexpr double kFirstPull = 0.6, kLastPull = 1.4;
constexpr double kMaxSkew = 0.8;
constexpr double kDamping = 0.2;
constexpr double kBeliefWork = 5e8;  // in a second

template <class Polynomial>
void include(Polynomial& degrees, double odds) {
    for (size_t k = degrees.size() - 1; k > 0; --k) degrees[k] += odds * degrees[k - 1];
}

}  // namespace

Beliefs::Beliefs(const Problem& problem, const Fixings& fixings, uint64_t seed) : random_(seed) {
    if (!reduce(problem, fixings, sub_)) return;
    rivals_ = rivals_within(problem, sub_);
    list_incident_edges(sub_, incident_);
    start_.push_back(0);
    for (int e = 0; e < sub_.m(); ++e) start_.push_back(start_[e] + rivals_[e].size());
    std::vector<int> next = start_;  // the lists ascend, so each fills in order
    for (int e = 0; e < sub_.m(); ++e)
        for (int f : rivals_[e]) reverse_.push_back(next[f]++);
}

double Beliefs::effort() const {
    return kSweeps * (double(reverse_.size()) + 100.0 * sub_.m() + 1000) / kBeliefWork;
}

void Beliefs::reset() {
    const int m = sub_.m();
    total_ = sub_.n - 1;
    level_ = 5;
    const double share = std::min(0.9, total_ / m);
    chance_.assign(m, share);
    noise_.assign(m, 0);
    absent_.assign(reverse_.size(), float(1 - share));
    vertex_odds_.assign(2 * m, share / 2);
    degrees_.resize(sub_.n);
    // A uniformly random tree gives degree k the weight k. Skew favours leaves and hubs, as trees
    // that grow by attachment do. Each attempt draws its own, since the shape is not known.
    const double skew = kMaxSkew * random_.uniform();
    prior_[1] = 1;
    for (int k = 2; k <= kMaxDegree; ++k)
        prior_[k] = prior_[k - 1] * k / (k - 1) * (1 + skew * (k - 2)) / (1 + skew);
}

Beliefs::Degrees Beliefs::degrees_without(int vertex, int edge) const {
    Degrees rest{1};
    if (edge >= 0 && vertex_odds_[end(edge, vertex)] < 1) {  // dividing is only stable then
        const double odds = vertex_odds_[end(edge, vertex)];
        for (int k = 1; k <= kMaxDegree; ++k)
            rest[k] = std::max(0.0, degrees_[vertex][k] - odds * rest[k - 1]);
        return rest;
    }
    for (int f : incident_[vertex])
        if (f != edge) include(rest, vertex_odds_[end(f, vertex)]);
    return rest;
}

void Beliefs::update(int e, double field) {
    const float* absent = absent_.data() + start_[e];
    const int count = rivals_[e].size();
    double clear[4] = {1, 1, 1, 1};
    for (int i = 0; i < count; ++i) clear[i % 4] *= absent[i];
    double odds = clear[0] * clear[1] * clear[2] * clear[3] * std::exp(std::min(field, 200.0));

    const int ends[2] = {sub_.edges[e].u, sub_.edges[e].v};
    double demand[2];
    for (int side : {0, 1}) {
        const Degrees& rest = degrees_[ends[side]] = degrees_without(ends[side], e);
        double with = 1e-12, without = 1e-12;
        for (int k = 0; k <= kMaxDegree; ++k) {
            with += rest[k] * prior_[k + 1];
            without += rest[k] * prior_[k];
        }
        odds *= demand[side] = std::clamp(with / without, 1e-3, 1e3);
    }
    odds = std::clamp(odds, 1e-12, 1e4);
    for (int side : {0, 1}) {
        double& sent = vertex_odds_[2 * e + side];
        sent += (1 - kDamping) * (odds / demand[side] - sent);
        include(degrees_[ends[side]], sent);
    }
    total_ += odds / (1 + odds) - chance_[e];
    chance_[e] = odds / (1 + odds);
    const int* reverse = reverse_.data() + start_[e];
    for (int i = 0; i < count; ++i)
        absent_[reverse[i]] = absent[i] / (absent[i] + float(odds)) + 1e-4f;
}

void Beliefs::sweep(double pull) {
    for (int a = 0; a < sub_.n; ++a) degrees_[a] = degrees_without(a, -1);
    const auto shortfall = [&] { return 10 * (1 - total_ / (sub_.n - 1)); };
    const double kick = kBeliefNoise * std::sqrt(24 / kNoiseMemory);
    for (int e = 0; e < sub_.m(); ++e) {
        noise_[e] += kick * (random_.uniform() - 0.5) - noise_[e] / kNoiseMemory;
        update(e, level_ + shortfall() + noise_[e] + pull * chance_[e]);
    }
    level_ = std::clamp(level_ + std::clamp(shortfall() / 2, -1.0, 1.0), -20.0, 20.0);
}

std::vector<int> Beliefs::forest() const {
    std::vector<int> order(sub_.m()), edges = sub_.taken;
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](int e, int f) { return chance_[e] > chance_[f]; });
    std::vector<char> banned(sub_.m());
    DisjointSets sets(sub_.n);
    for (int e : order) {
        if (banned[e] || !sets.unite(sub_.edges[e].u, sub_.edges[e].v)) continue;
        edges.push_back(sub_.edges[e].id);
        for (int f : rivals_[e]) banned[f] = true;
    }
    return edges;
}

std::vector<int> Beliefs::attempt(const Deadline& deadline) {
    std::vector<int> best = sub_.taken;
    if (sub_.m() == 0) return best;
    reset();
    for (int done = 1; done <= kSweeps && !deadline.expired(); ++done) {
        sweep(kFirstPull + (kLastPull - kFirstPull) * double(done) / kSweeps);
        if (done % 10) continue;
        if (std::vector<int> edges = forest(); edges.size() > best.size()) best = std::move(edges);
    }
    return best;
}

}  // namespace agmcc
