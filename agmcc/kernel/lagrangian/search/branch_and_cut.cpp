#include "lagrangian/search/branch_and_cut.hpp"

#include <cmath>
#include <stdexcept>

#include "lagrangian/search/thread_state.hpp"

namespace agmcc {
namespace {

constexpr double kTargetGap = 0.115;  // the target gap, as a share of what the root's steps gained
// A subtree whose bound has closed this share of the gap is small: it is searched depth-first.
constexpr double kDepthFirstShare = 0.4;
constexpr int kMaxRootRounds = 60;
constexpr int kVisitPause = 10;  // times the work of a round at the root

}  // namespace

BranchAndCut::BranchAndCut(const Problem& problem, const Deadline& deadline, SearchOptions options,
                           Totals& totals)
    : shared_{problem, deadline, options, totals, {problem.above_all_trees()}},
      queue_(std::max(1, options.threads), options.memory / 4 * 3) {
    if (options.threads < 1) throw std::invalid_argument("a search needs a thread");
    states_.push_back(std::make_unique<ThreadState>(shared_, 0));
}

BranchAndCut::BranchAndCut(const Problem& problem, const Fixings& fixings, const Deadline& deadline,
                           SearchOptions options, Totals& totals, Deserializer* saved)
    : BranchAndCut(problem, deadline, options, totals) {
    ThreadState& state = *states_[0];
    if (saved) {
        load(*saved);
        return;
    }
    Root root;
    state.logger.load(state.logger.fork(options.origin));
    const bool open = reduce(problem, fixings, root.sub) && state.bounder.certify(root.sub);
    state.logger.price();
    if (!open) state.logger.close();
    root.sub.node = state.logger.save();
    state.logger.flush();
    if (!open) return;
    for (int e : state.bounder.tree()) root.sub.edges[e].primal = 1;
    first_bound_ = root.sub.bound;
    root.first_value = root.sub.estimate = double(root.sub.bound);
    root.sub.exact_sort = true;
    if (options.fast_root) root.params.patience = 12;
    root.params.target_gap = 1 + 0.1 * double(root.sub.bound - root.sub.taken_cost);
    if (root.sub.bound == root.sub.taken_cost) root.params.target_gap += double(problem.max_cost);
    queue_.hold(0, root.sub.bound);
    if (options.parts) reduced_root_ = copy_root(state, root);
    state.root = std::make_unique<Root>(std::move(root));
}

BranchAndCut::~BranchAndCut() = default;

void BranchAndCut::raise_floor(Cost bound) {
    Cost known = root_floor_;
    while (bound > known && !root_floor_.compare_exchange_weak(known, bound)) {
    }
}

void BranchAndCut::narrow(Fixings fixings) {
    shared_.problem.check(fixings);
    if (shared_.options.buffer) throw std::logic_error("a proof needs reasons for fixings");
    const std::lock_guard lock(states_mutex_);
    narrowed_ = std::move(fixings);
    if (suspended_root_) suspended_root_->cutoff = kNoBound;  // so that it is visited again
}

Cost BranchAndCut::bound() const {
    // In this order: nodes closed before the first read were closed by a cutoff that the second
    // sees.
    const Cost open = std::max<Cost>(queue_.bound(), root_floor_);
    return std::min<Cost>(open, shared_.cutoff);
}

std::optional<Cost> BranchAndCut::first_bound() const {
    return first_bound_ < 0 ? std::nullopt : std::optional<Cost>(first_bound_);
}

std::optional<Cost> BranchAndCut::root_bound() const {
    return root_is_bounded() ? std::optional<Cost>(root_bound_) : std::nullopt;
}

BranchAndCut::ThreadState* BranchAndCut::claim_state() {
    const std::lock_guard lock(states_mutex_);
    ThreadState* choice = nullptr;
    for (const auto& state : states_)
        if (!state->busy && (!choice || state->root || !state->stack.empty())) choice = state.get();
    if (const int count = int(states_.size()); !choice && count < shared_.options.threads)
        choice = states_.emplace_back(std::make_unique<ThreadState>(shared_, count)).get();
    if (!choice) return nullptr;
    choice->busy = true;
    if (suspended_root_ && suspended_root_->cutoff > shared_.cutoff &&
        work_ >= suspended_root_->due)
        choice->root = std::move(suspended_root_);
    return choice;
}

// Needs the mutex. Returns nothing while every thread is busy.
std::optional<BranchingHistory> BranchAndCut::history() const {
    if (unit_history_) return unit_history_;
    for (const auto& state : states_)
        if (!state->busy) return state->brancher.history();
    return std::nullopt;
}

std::optional<Subproblem> BranchAndCut::take_root() {
    const std::lock_guard lock(states_mutex_);
    return std::exchange(reduced_root_, std::nullopt);
}

double BranchAndCut::run(double effort, const Callbacks& callbacks, bool branching) {
    ThreadState* state = claim_state();
    if (!state) return 0;
    state->reporter.callbacks = &callbacks;
    state->published = false;
    const int64_t start = state->bounder.work();
    const auto spent = [&] { return double(state->bounder.work() - start) / kWorkPerSecond; };
    while (spent() < effort && !shared_.deadline.expired() && !finished() &&
           step(*state, branching)) {
    }
    // The thread that bounds the root keeps holding its bound. Any other must update its own, since
    // it may have taken the first node before the root was suspended.
    if (root_is_bounded() || !state->root) queue_.hold(state->index, state->stack.bound());
    const double total = spent();
    // This is not reached if a callback throws, so that the state stays busy and its bound stays in
    // the queue's.
    const std::lock_guard lock(states_mutex_);
    state->busy = false;
    work_ += state->bounder.work() - start;
    shared_.totals.work += state->bounder.work() - start;
    return total;
}

// Processes one node or one round of the root. Returns false if there was nothing to do.
bool BranchAndCut::step(ThreadState& state, bool branching) {
    if (state.root) {
        step_root(state);
        return true;
    }
    if (!branching) {
        flush_stack(state);
        return false;
    }
    if (state.stack.empty()) {
        std::optional<Packed> node = queue_.pop(state.index, shared_.cutoff);
        if (!node) return false;
        if (!shared_.count_node()) {
            queue_.push(std::move(*node));
            return false;
        }
        state.sub = node->unpack(shared_.problem);
        state.stack.start(state.sub);
        state.depth_first_from =
            node->bound + Cost(kDepthFirstShare * double(shared_.cutoff - node->bound));
    } else {
        if (queue_.has_idle_threads() && !queue_.full())
            if (const auto shared = state.stack.take_oldest()) queue_.push(Packed(*shared));
        if (!shared_.count_node()) return false;
        if (!state.stack.pop(state.sub)) return true;
    }
    expand(state);
    return true;
}

void BranchAndCut::flush_stack(ThreadState& state) {
    while (!state.stack.empty())
        if (state.stack.pop(state.sub)) queue_.push(Packed(state.sub));
}

void BranchAndCut::step_root(ThreadState& state) {
    if (state.root->rounds++ == 0)
        state.reporter.publish(state.root->sub, true);  // The heuristics see the plain tree first.
    else if (root_is_bounded())
        revisit_root(state);
    else
        continue_first_visit(state);
}

// Does one round of bounding and fixing. Returns false if that has pruned the root.
bool BranchAndCut::bound_root(ThreadState& state) {
    Root& root = *state.root;
    root.cutoff = shared_.cutoff;
    state.logger.load(root.sub.node);
    Fixings narrowed;
    if (const std::lock_guard lock(states_mutex_); !narrowed_.empty()) narrowed.swap(narrowed_);
    const bool open = state.bounder.bound_root(root.sub, root.params, narrowed);
    root.sub.node = state.logger.save();
    state.logger.flush();
    if (open)
        raise_floor(root.sub.bound);
    else
        suspend_root(state, false);
    return open;
}

// A later visit goes on while its rounds fix edges.
void BranchAndCut::revisit_root(ThreadState& state) {
    Root& root = *state.root;
    const int edges = root.sub.m();
    const int64_t start = state.bounder.work();
    if (!bound_root(state)) return;
    root.due = kVisitPause * (state.bounder.work() - start);
    if (root.sub.m() >= edges - edges / 50) suspend_root(state, true);
}

// The first visit goes on while its rounds raise the bound, and then gives the queue its first
// node.
void BranchAndCut::continue_first_visit(ThreadState& state) {
    Root& root = *state.root;
    const double before = root.sub.estimate;
    if (!bound_root(state)) return;
    state.reporter.publish(root.sub, true);
    const double lift = std::max(0.0, root.sub.estimate - root.first_value);
    shared_.target_gap = 1 + kTargetGap * lift;
    root.params.target_gap = std::max<double>(root.params.target_gap, shared_.target_gap);
    const bool fast_root = shared_.options.fast_root;
    const double enough = fast_root ? 0.02 : std::min(0.002, 0.3 / root.sub.n);
    const bool slow = root.sub.estimate - before <= enough * lift;
    root.stalled = slow ? root.stalled + 1 : 0;
    if (!slow) root.params.factor = std::min(2.0f, root.params.factor * 2);
    if (root.stalled < (fast_root ? 1 : 3) && root.rounds < kMaxRootRounds) return;
    Subproblem first = copy_root(state, root);
    first.exact_sort = false;
    first.parent_estimate = first.estimate;
    queue_.push(Packed(first));
    suspend_root(state, true);
}

Subproblem BranchAndCut::copy_root(ThreadState& state, const Root& root) {
    Subproblem copy = root.sub;
    copy.node = state.logger.fork(copy.node);
    return copy;
}

void BranchAndCut::suspend_root(ThreadState& state, bool open) {
    if (!open) root_floor_ = kNoBound;
    if (!root_is_bounded()) root_bound_ = open ? state.root->sub.bound : shared_.cutoff.load();
    const std::lock_guard lock(states_mutex_);
    state.root->due += work_;
    if (open && shared_.options.parts) reduced_root_ = copy_root(state, *state.root);
    if (open) suspended_root_ = std::move(state.root);
    state.root.reset();
}

// Bounds the thread's current node and, if it stays open, branches.
void BranchAndCut::expand(ThreadState& state) {
    Subproblem& sub = state.sub;
    state.logger.load(sub.node);
    if (sub.bound >= shared_.cutoff) {
        state.logger.close(sub.bound);
        state.logger.flush();
        return;
    }
    if (!state.bounder.bound(sub, state.brancher.deep(sub))) return state.logger.flush();
    state.brancher.observe(sub.estimate - sub.parent_estimate);
    sub.parent_estimate = sub.estimate;
    // Once a slice: the callback may have to wait for Python.
    if (!std::exchange(state.published, true) || shared_.options.every_point)
        state.reporter.publish(sub, false);

    Branching& branching = state.branching;
    state.brancher.branch(sub, branching);
    if (state.logger.holding()) write_branching(state);
    const bool forced = !branching.open[In] || !branching.open[Out];
    for (Fixing value : {Out, In}) {
        if (!branching.open[value]) continue;
        Subproblem& child = branching.child[value];
        if (forced || child.bound >= state.depth_first_from || queue_.full())
            state.stack.push(std::move(child), {branching.id, value});
        // A child's own bound orders the queue better, but is not worth its bytes in a proof.
        else if (child.node != kNoNode || state.bounder.certify(child))
            queue_.push(Packed(child));
    }
}

void BranchAndCut::write_branching(ThreadState& state) {
    Branching& branching = state.branching;
    const NodeId out = state.logger.branch(branching.id, In);
    for (Fixing value : {In, Out}) {
        Subproblem& child = branching.child[value];
        if (value == Out) state.logger.load(out);
        if (const std::optional<int> row = branching.broken[value])
            state.logger.refute(state.sub, *row, shared_.cutoff);
        // strong branching pruned it, and its multipliers do so again
        else if (!branching.open[value]) {
            state.bounder.certify(child);
            state.bounder.close(child);
        }
        child.node = state.logger.save();
    }
    state.logger.flush();
}

}  // namespace agmcc
