// Estimates the rest of a search by stratified sampling (Chen, 1992). Nodes with like bounds have
// like subtrees, so one of them, drawn by weight, stands for all. The estimate has no bias.
#include <cmath>

#include "lagrangian/search/parts.hpp"
#include "lagrangian/search/thread_state.hpp"

namespace agmcc {
namespace {

constexpr int kStrata = 32;  // from the bound to the cutoff

// One sampled node for each stratum, with the weight of all that it stands for.
template <class Node>
class Strata {
  public:
    struct Sample {
        double weight = 0;
        Node node{};
    };

    void add(int stratum, Node node, double weight, Random& random) {
        Sample& sample = samples[stratum];
        sample.weight += weight;
        if (random.uniform() * sample.weight <= weight) sample.node = std::move(node);
    }

    std::map<int, Sample> samples;
};

}  // namespace

std::optional<double> BranchAndCut::sample(double& effort, Random& random) {
    if (finished()) return 0;
    // A search of its own, with no proof and no counts, so that this one goes on as it would have.
    SearchOptions options = shared_.options;
    options.buffer = nullptr;
    Totals totals;
    Shared shared{shared_.problem, shared_.deadline, options,
                  totals,          {cutoff()},       {shared_.target_gap.load()}};
    ThreadState state(shared, 0);
    const Callbacks ignoring{[](const Tree&) {}, {}};
    state.reporter.callbacks = &ignoring;
    {
        const std::lock_guard lock(states_mutex_);
        std::optional<BranchingHistory> known = history();
        if (!root_is_bounded() || !known) return std::nullopt;
        state.brancher.adopt(std::move(*known));
    }
    const double low = double(bound() - 1), width = (double(shared.cutoff) - low) / kStrata;
    const auto stratum = [&](double value) {
        return int(std::clamp((value - low) / width, 0.0, double(kStrata)));
    };

    std::vector<std::pair<Subproblem, double>> next;  // nodes to bound, with their weights
    queue_.inspect(shared.cutoff, [&](const std::vector<const Packed*>& open) {
        Strata<const Packed*> waiting;
        for (const Packed* node : open) waiting.add(stratum(node->estimate), node, 1, random);
        for (const auto& [place, sample] : waiting.samples)
            next.emplace_back(sample.node->unpack(shared.problem), sample.weight);
    });
    if (next.empty()) return std::nullopt;  // every node is on a depth-first stack

    Strata<Subproblem> bounded;
    double total = 0;
    int64_t booked = 0;
    const auto affordable = [&](double weight) {
        const double spent = double(state.bounder.work() - booked) / kWorkPerSecond;
        booked = state.bounder.work();
        total += weight * spent;
        return (effort -= spent) > 0 && !shared.deadline.expired();
    };
    for (int done = -1;;) {
        for (auto& [sub, weight] : next) {
            sub.node = kNoNode;
            sub.witnesses.clear();
            const bool open = state.bounder.bound(sub, state.brancher.deep(sub));
            if (!affordable(weight)) return std::nullopt;
            const int place = std::max(done + 1, stratum(sub.estimate));
            if (open) bounded.add(place, std::move(sub), weight, random);
        }
        next.clear();
        if (bounded.samples.empty()) return total;
        const auto first = bounded.samples.extract(bounded.samples.begin());
        const auto& [weight, sub] = first.mapped();
        done = first.key();
        state.brancher.branch(sub, state.branching);
        if (!affordable(weight)) return std::nullopt;
        for (Fixing value : {Out, In})
            if (state.branching.open[value])
                next.emplace_back(state.branching.child[value], weight);
    }
}

std::optional<double> Search::sample(double& effort, Random& random) {
    Parts* parts = parts_;
    return parts ? parts->sample(effort, random) : whole_.sample(effort, random);
}

std::optional<double> Parts::sample(double& effort, Random& random) {
    double total = 0;
    for (const Part& part : parts_)
        if (const std::shared_ptr<Search> search = search_of(part)) {
            const std::optional<double> left = search->sample(effort, random);
            if (!left) return std::nullopt;
            total += *left;
        }
    return total;
}

}  // namespace agmcc
