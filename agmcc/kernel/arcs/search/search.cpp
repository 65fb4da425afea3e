// The parts and their open nodes. `round.cpp` has what is done with one node.
#include "arcs/search/search.hpp"

#include <cmath>

#include "arcs/heuristics/trees.hpp"
#include "arcs/trimming.hpp"
#include "support/parallel.hpp"

namespace agmcc::arcs {
namespace {

constexpr size_t kColumnsWorthSharing = 3000;  // for other threads to join in a node's round
constexpr int kFirstReview = 16;               // the root has so many rounds before any branching

bool is_large_node(const Node& node) {
    return is_worth_sharing(std::max(node.arcs.size(), node.load_values.size()),
                            kColumnsWorthSharing);
}

}  // namespace

ArcSearch::ArcSearch(const Problem& problem, const Fixings& fixings, const Deadline& deadline,
                     SearchOptions options, Totals& totals, Deserializer* saved)
    : shared_{problem, deadline, options, totals, {problem.above_all_trees()}},
      brancher_(shared_),
      fixings_(fixings),
      guidance_{std::vector<float>(problem.m), std::vector<float>(problem.m, HUGE_VALF)} {
    problem.check(fixings);
    if (!problem.loads.empty() && options.parts)
        throw std::invalid_argument("under capacities, a search cannot split");
    if (options.trimming) shared_.trimmable = trimmable_arcs(problem, fixings);
    if (saved) {
        load(*saved);
        return;
    }
    Node root = root_node(problem, fixings, tally_);
    root.next_review = kFirstReview;
    ArcLogger logger(options.buffer);
    logger.direct(options.origin, problem);
    if (!shared_.trimmable.empty()) logger.trim();
    root.proof.id = logger.save();
    pass_on_steps(logger);
    push(parts_.emplace_back(), std::move(root));
}

void ArcSearch::pass_on_steps(ArcLogger& logger) {
    withheld_steps_ += logger.take();
    version_ = std::max(version_, logger.version);
    if (!released_ || !shared_.options.buffer) return;
    shared_.options.buffer->version = version_;
    shared_.options.buffer->append(std::exchange(withheld_steps_, {}));
}

void ArcSearch::release_steps() {
    const std::lock_guard lock(mutex_);
    released_ = true;
    ArcLogger none(nullptr);
    pass_on_steps(none);
}

void ArcSearch::improve(Cost cost, const Tree& tree) {
    shared_.problem.check(tree);
    shared_.lower_cutoff(cost);
    const std::lock_guard lock(mutex_);
    if (int(tree.size()) != shared_.problem.n - 1 || cost >= incumbent_cost_) return;
    incumbent_cost_ = cost;
    entering_ = entering_arcs(shared_.problem, tree);
}

// This needs the mutex.
bool ArcSearch::any_waiting() const {
    const auto waits = [](const Part& part) { return !part.waiting.empty(); };
    return std::any_of(parts_.begin(), parts_.end(), waits);
}

// On a large graph, even a round that is cut short takes a second to certify its bound.
bool ArcSearch::has_time() const { return shared_.deadline.remaining() > round_seconds_; }

bool ArcSearch::has_work() {
    const std::lock_guard lock(mutex_);
    return !finished() && (large_nodes_at_work_ > 0 || (any_waiting() && has_time()));
}

Fixings ArcSearch::fixings() {
    const std::lock_guard lock(mutex_);
    return fixings_;
}

Guidance ArcSearch::guidance() {
    const std::lock_guard lock(mutex_);
    return guidance_;
}

Tree ArcSearch::incumbent() {
    const std::lock_guard lock(mutex_);
    Tree tree;
    for (ArcId arc : entering_)
        if (arc.exists()) tree.push_back(arc.edge());
    return tree;
}

double ArcSearch::run(double effort, const Callbacks& callbacks) {
    std::unique_lock lock(mutex_);
    if (!any_waiting() || !has_time()) {
        const bool is_helping = large_nodes_at_work_ > 0;
        lock.unlock();
        return is_helping ? join_parallel_loops(effort) : 0;
    }
    if (idle_states_.empty())
        idle_states_.push_back(std::make_unique<ThreadState>(shared_, tally_));
    std::unique_ptr<ThreadState> state = std::move(idle_states_.back());
    idle_states_.pop_back();
    lock.unlock();
    state->callbacks = &callbacks;
    const int64_t start = state->bounder.work;
    const auto spent = [&] { return double(state->bounder.work - start) / kWorkPerSecond; };
    while (spent() < effort && has_time() && !finished() && step(*state)) {
    }
    const double own = spent();
    lock.lock();
    idle_states_.push_back(std::move(state));
    return own;
}

// If a callback throws, the node is lost, but its bound stays in its part's.
bool ArcSearch::step(ThreadState& state) {
    std::optional<Node> node = take_node(state);
    if (!node) return false;
    const Cost held_bound = node->bound;
    const int is_large = is_large_node(*node);
    const int64_t start = state.bounder.work;
    const auto began = std::chrono::steady_clock::now();
    Outcome outcome = process(state, *node);
    round_seconds_ =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
    const std::lock_guard lock(mutex_);
    large_nodes_at_work_ -= is_large;
    hand_back(state, held_bound, state.bounder.work - start, std::move(outcome));
    return true;
}

// The parts share the work evenly. Once memory is short, the nodes nearest to pruning go first.
std::optional<Node> ArcSearch::take_node(ThreadState& state) {
    const std::lock_guard lock(mutex_);
    Part* part = nullptr;
    for (Part& other : parts_)
        if (!other.waiting.empty() && (!part || other.work < part->work)) part = &other;
    if (!part) return std::nullopt;
    const bool is_full = bytes() > shared_.options.memory / 2;
    const auto next = is_full ? std::prev(part->waiting.end()) : part->waiting.begin();
    Node node = std::move(part->waiting.extract(next).mapped());
    node_bytes_ -= node.bytes();
    large_nodes_at_work_ += is_large_node(node);
    state.part = part;
    return node;
}

// From here on, every function needs the mutex.
void ArcSearch::push(Part& part, Node node) {
    node_bytes_ += node.bytes();
    part.bounds.insert(node.bound);
    if (node.is_root) part.estimate = node.peak;
    part.waiting.emplace(node.estimate, std::move(node));
}

void ArcSearch::hand_back(ThreadState& state, Cost held_bound, int64_t work, Outcome outcome) {
    pass_on_steps(state.logger);
    Part& part = *state.part;
    part.work += work;
    part.bounds.erase(part.bounds.find(held_bound));
    for (Node& node : outcome.nodes) push(part, std::move(node));
    if (part.bounds.empty()) {
        if (outcome.parts.empty() && is_whole_) {
            bound_ = kNoBound;
        } else if (outcome.parts.empty()) {
            settled_.insert(settled_.end(), part.best.begin(), part.best.end());
            settled_cost_ += part.cost;
        }
        is_whole_ &= outcome.parts.empty();
        parts_.remove_if([&](const Part& other) { return &other == &part; });
    }
    for (Part& piece : outcome.parts) {
        Node root = std::move(piece.waiting.extract(piece.waiting.begin()).mapped());
        push(parts_.emplace_back(std::move(piece)), std::move(root));
    }
    add_up_bounds();
    if (bytes() > shared_.options.memory / 8 * 7) make_room();
    peak_bytes_ = std::max<size_t>(peak_bytes_, bytes());
}

size_t ArcSearch::bytes() const { return node_bytes_ + tally_.bytes() + withheld_steps_.size(); }

// Going depth first has not been enough. So the nodes that will be taken last give up their cuts,
// and will have to find them again. A root keeps its own, since all the search builds on them.
void ArcSearch::make_room() {
    released_ |= !withheld_steps_.empty();
    for (Part& part : parts_)
        for (auto& [estimate, node] : part.waiting) {
            if (bytes() <= shared_.options.memory / 4 * 3) return;
            if (node.is_root || &node == &part.waiting.rbegin()->second) continue;
            node_bytes_ -= node.bytes();
            const auto is_cut = [](const DualisedRow& own) { return !own.row->required; };
            node.rows.erase(std::remove_if(node.rows.begin(), node.rows.end(), is_cut),
                            node.rows.end());
            node.rows.shrink_to_fit();
            // The balances come first.
            if (!node.load_rows.empty()) node.load_rows.resize(node.vertices.size());
            node.load_rows.shrink_to_fit();
            node.proof.own = {};
            node.proof.inherited = {};
            node_bytes_ += node.bytes();
        }
}

// A part's trees cost at least as much as its best one, unless they lie in one of its nodes.
void ArcSearch::add_up_bounds() {
    Cost bound = settled_cost_;
    double estimate = double(settled_cost_);
    for (const Part& part : parts_) {
        const Cost own = std::min(part.cost, *part.bounds.begin());
        bound += own;
        estimate += std::max(part.estimate, double(own));
    }
    bound_ = std::max<Cost>(bound_, bound);
    estimate_ = std::max<double>(estimate_, estimate);
}

}  // namespace agmcc::arcs
