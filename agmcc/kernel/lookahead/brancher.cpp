#include "lookahead/brancher.hpp"

#include <cmath>

#include "support/processor.hpp"

namespace agmcc {
namespace {

constexpr int kSlack = 1;  // a candidate has at most this many arcs more than the fewest
constexpr size_t kMaxTrialVertices = 30;
constexpr float kSteepness = 0.003f;  // how fast a subtree grows with its volume

}  // namespace

LookAheadBrancher::LookAheadBrancher(const Choices& arcs, Propagator propagate, ProofLogger& logger)
    : arcs_(arcs),
      propagate_(propagate),
      logger_(logger),
      trial_(root().domains),
      taken_(arcs.words + 1) {}

ChoiceNode LookAheadBrancher::root() const {
    ChoiceNode node{{arcs_.all, arcs_.narrow}, std::vector<int>(arcs_.words, -1)};
    for (const Choices::Wide& wide : arcs_.wide)
        node.domains.open[wide.first / Choices::kBlock] |= uint32_t(1)
                                                           << wide.first % Choices::kBlock;
    return node;
}

bool LookAheadBrancher::enter(const Choices& arcs, ChoiceNode& node, int arc) {
    const int head = arcs.head[arc / Choices::kBits];
    int above = arcs.tail[arc];
    while (above >= 0 && node.entering[above] >= 0) above = arcs.tail[node.entering[above]];
    if (above != head) node.entering[head] = arc;
    return above != head;
}

// Takes an arc and propagates. Returns false if the node is infeasible. Unlike a probe, it also
// looks for cycles.
bool LookAheadBrancher::take(ChoiceNode& node, int arc) {
    const Propagation done = propagate_(arcs_, node.domains, arc, node.domains, taken_.data());
    work += (done.count + 1) * (arcs_.blocks + 2);
    volume_ = done.volume;
    changed_ |= done.count > 0;
    for (int i = 0; i < done.count && volume_ >= 0; ++i)
        if (!enter(arcs_, node, taken_[i])) {
            met_cycle_ = true;
            return false;
        }
    return volume_ >= 0;
}

// Vertices that can be entered only from each other must end in a cycle, however late it closes.
bool LookAheadBrancher::reaches_all(const ChoiceNode& node) {
    reached_.assign(arcs_.words, false);
    const auto from_root = [&](int arc) {
        return arcs_.tail[arc] < 0 || reached_[arcs_.tail[arc]];
    };
    for (bool more = true, all = false; !all; work += arcs_.words) {
        if (!std::exchange(more, false)) return false;
        all = true;
        for (int w = 0; arcs_.head[w] >= 0; ++w) {
            const int first = arcs_.head[w];
            if (reached_[first]) continue;
            bool reached = node.entering[first] >= 0 && from_root(node.entering[first]);
            for (uint32_t left = node.domains.alive[w]; left && !reached; left &= left - 1)
                reached = from_root(w * Choices::kBits + lowest_bit(left));
            more |= reached_[first] = reached;
            all &= reached;
        }
    }
    return true;
}

// Closes an infeasible node in the proof. The checker sees a vertex with no arc by itself, and any
// other cause at a PRICE step.
void LookAheadBrancher::close() {
    if (volume_ >= 0) logger_.price();
    logger_.close();
}

// The open vertices with few arcs, the fewest first.
void LookAheadBrancher::list_candidates(const ChoiceNode& node) {
    candidates_.clear();
    sizes_.clear();
    int fewest = 1 << 30;
    for (int b = 0; b < arcs_.blocks; ++b)
        for (uint32_t open = node.domains.open[b]; open; open &= open - 1) {
            const int first = b * Choices::kBlock + lowest_bit(open);
            int size = 0;
            for (int w = first; arcs_.head[w] == first; ++w)
                size += count_bits(node.domains.alive[w]);
            fewest = std::min(fewest, size);
            sizes_.push_back(size << 16 | first);
        }
    for (int size = fewest; size <= fewest + kSlack && !sizes_.empty(); ++size)
        for (int entry : sizes_)
            if (entry >> 16 == size) candidates_.push_back(entry & 0xffff);
    if (candidates_.size() > kMaxTrialVertices) candidates_.resize(kMaxTrialVertices);
    work += arcs_.words;
}

// Fills `choices_`. False if the node fails.
bool LookAheadBrancher::try_vertex(ChoiceNode& node, int first) {
    choices_.clear();
    bool dropped = false;
    for (int w = first; arcs_.head[w] == first; ++w)
        for (uint32_t left = node.domains.alive[w]; left; left &= left - 1) {
            const int bit = lowest_bit(left), arc = w * Choices::kBits + bit;
            const Propagation tried = propagate_(arcs_, node.domains, arc, trial_, taken_.data());
            work += (tried.count + 1) * (arcs_.blocks + 2);
            if (tried.volume >= 0) {
                choices_.push_back(
                    {arc, std::exp(kSteepness * float(std::max(tried.volume - volume_, -9000)))});
                continue;
            }
            node.domains.alive[w] &= uint16_t(~(1 << bit));
            logger_.drop(arcs_.name[arc]);
            dropped = true;
        }
    return !dropped || take(node, -1);
}

// Fills `best_`, unless the node is a tree. False if the node fails.
bool LookAheadBrancher::choose(ChoiceNode& node) {
    if (!take(node, -1) || (met_cycle_ && !reaches_all(node))) return false;
    do {
        changed_ = false;
        best_.clear();
        list_candidates(node);
        for (int first : candidates_) {
            if (!try_vertex(node, first)) return false;
            float size = 0;
            for (const Choice& choice : choices_) size += choice.size;
            if (choices_.size() < 2 || !(best_.empty() || size < size_)) continue;
            size_ = size;
            std::swap(best_, choices_);
        }
    } while (changed_);  // the probes made before a vertex was forced are out of date
    return true;
}

bool LookAheadBrancher::expand(ChoiceNode& node, std::vector<ChoiceNode>& stack) {
    logger_.load(node.node);
    if (!choose(node)) {
        close();
        return false;
    }
    if (best_.empty()) {
        logger_.save();
        return true;
    }
    std::sort(best_.begin(), best_.end(), [](Choice a, Choice b) {
        return std::pair(a.size, a.arc) < std::pair(b.size, b.arc);
    });
    // Each child in turn is branched off what is left, and the last arc is forced.
    for (Choice& choice : best_)
        choice.node =
            &choice == &best_.back() ? logger_.save() : logger_.branch(arcs_.name[choice.arc], Out);
    for (const Choice& choice : best_) {
        ChoiceNode& child = stack.emplace_back(node);
        child.share *= choice.size / size_;
        child.node = choice.node;
        if (take(child, choice.arc)) continue;
        logger_.load(child.node);
        close();
        stack.pop_back();
    }
    return false;
}

}  // namespace agmcc
