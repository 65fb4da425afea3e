#include "arcs/heuristics/diver.hpp"

#include "arcs/heuristics/trees.hpp"

namespace agmcc::arcs {
namespace {

constexpr int kArcsPerVertex = 12;
constexpr int kDiveSteps = 100;
constexpr float kNearlyOne = 0.95f;
constexpr double kBatch = 0.08;  // the share of the fractional edges that one step takes
constexpr int kMostDeadEnds = 8;

}  // namespace

Diver::Diver(ArcSearch& search, uint64_t seed)
    : search_(search),
      bounder_(search.shared().problem, search.shared().deadline, false),
      random_(seed) {}

// A dive keeps only a few of the cheapest arcs for each vertex.
bool Diver::begin() {
    node_ = search_.take_root();
    before_.reset();
    most_ = std::numeric_limits<int>::max();
    dead_ends_ = 0;
    if (!node_ || !bounder_.open(*node_) || !bounder_.optimise(0)) return false;
    const Relaxation& lp = bounder_.lp;
    std::vector<double> costs(lp.m());
    for (int a = 0; a < lp.m(); ++a) costs[a] = bounder_.certifier.reduced_cost(a);
    const auto dearest = costs.begin() + std::min<int>(lp.m() - 1, kArcsPerVertex * lp.n);
    std::nth_element(costs.begin(), dearest, costs.end());
    std::vector<char> gone(lp.m());
    for (int a = 0; a < lp.m(); ++a)
        gone[a] = node_->values[a] == 0 && bounder_.certifier.reduced_cost(a) > *dearest;
    bounder_.remove(gone);
    return true;
}

bool Diver::bound() {
    if (!bounder_.open(*node_) || !bounder_.optimise(kDiveSteps)) return false;
    bounder_.separate();
    return bounder_.optimise(kDiveSteps);
}

void Diver::take_edges() {
    const Relaxation& lp = bounder_.lp;
    std::vector<char> barred(lp.m());
    for (int e : node_->taken) barred[lp.place(2 * e)] = barred[lp.place(2 * e + 1)] = true;
    std::vector<std::pair<double, int>> fractional;
    for (int a = 0; a < lp.m(); ++a) {
        const int reverse = lp.place(lp.id(a) ^ 1);
        const float value = node_->values[a] + (reverse < 0 ? 0 : node_->values[reverse]);
        if (reverse < a && !barred[a] && value > 0.05f && value < kNearlyOne)
            fractional.emplace_back(-value - 0.1 * random_.uniform(), a);
    }
    std::sort(fractional.begin(), fractional.end());
    before_ = node_;
    const int wanted = std::min(most_, 1 + int(kBatch * double(fractional.size())));
    batch_ = 0;
    // The edges of one batch keep apart, since the point has not yet answered the earlier ones.
    std::vector<char> near(lp.n + 1);
    for (const auto& [order, arc] : fractional) {
        if (batch_ == wanted) break;
        if (near[lp.head[arc]] || near[lp.tail[arc]]) continue;
        node_->taken.push_back(lp.edge(arc));
        ++batch_;
        lp.each_rival(arc, [&](int other) {
            if (node_->values[other] > 0) near[lp.head[other]] = near[lp.tail[other]] = true;
        });
        near[lp.head[arc]] = near[lp.tail[arc]] = true;
    }
    dead_ends_ += batch_ == 0;
}

void Diver::back_up() {
    node_ = std::exchange(before_, std::nullopt);
    most_ = std::max(1, batch_ / 3);
    ++dead_ends_;
}

Tree Diver::step() {
    const Relaxation& lp = bounder_.lp;
    const double gap = double(search_.cutoff()) - search_.estimate();
    // A point that is dearer than the incumbent by more than the gap counts as a dead end.
    if (!bound() || node_->estimate > double(search_.cutoff()) + gap) {
        back_up();
    } else if (std::optional<std::vector<int>> tree = rounded(lp)) {
        for (int& arc : *tree) arc = lp.edge(arc);
        node_.reset();
        return *tree;
    } else {
        take_edges();
        most_ += most_ < lp.n ? 1 + most_ / 2 : 0;
    }
    if (dead_ends_ > kMostDeadEnds) node_.reset();
    return {};
}

Tree Diver::run(double effort) {
    const double end = spent() + effort;
    while (spent() < end && !search_.shared().deadline.expired()) {
        if (!node_ && !begin()) {
            node_.reset();
            break;
        }
        if (Tree tree = step(); !tree.empty()) return tree;
    }
    return {};
}

}  // namespace agmcc::arcs
