#include "search/branch_and_cut.hpp"

#include <cmath>
#include <stdexcept>

#include "search/lane.hpp"
#include "search/plunge.hpp"

namespace agmcc {
namespace {

constexpr double kReach = 0.115;  // of what the root's ascent gained
// A subtree whose bound has closed this share of the gap is small: it is searched depth-first.
constexpr double kDiveShare = 0.4;
constexpr int kMaxRootRounds = 60;
constexpr int kVisitPause = 10;  // times the work of a round at the root

}  // namespace

BranchAndCut::BranchAndCut(const Problem& problem, const Deadline& deadline, SearchOptions options,
                           Totals& totals)
    : shared_{problem, deadline, options, totals, {problem.max_cost * (problem.n - 1) + 1}},
      queue_(std::max(1, options.lanes), options.memory / 4 * 3) {
    if (options.lanes < 1) throw std::invalid_argument("a search needs a lane");
    lanes_.push_back(std::make_unique<Lane>(shared_, 0));
}

BranchAndCut::BranchAndCut(const Problem& problem, const Fixings& fixings, const Deadline& deadline,
                           SearchOptions options, Totals& totals, Loading* saved)
    : BranchAndCut(problem, deadline, options, totals) {
    Lane& lane = *lanes_[0];
    if (saved) {
        load(*saved);
        return;
    }
    Root root;
    lane.scribe.load(lane.scribe.fork(options.origin));
    const bool open = reduce(problem, fixings, root.sub) && lane.bounder.certify(root.sub);
    open ? lane.scribe.price() : lane.scribe.refute();
    root.sub.node = lane.scribe.save();
    lane.scribe.flush();
    if (!open) return;
    for (int e : lane.bounder.tree()) root.sub.edges[e].usage = 1;
    first_bound_ = root.sub.bound;
    root.first_value = root.sub.estimate = double(root.sub.bound);
    root.sub.delicate = true;
    if (options.hasty) root.pace.patience = 12;
    root.pace.reach = 1 + 0.1 * double(root.sub.bound - root.sub.taken_cost);
    if (root.sub.bound == root.sub.taken_cost) root.pace.reach += double(problem.max_cost);
    queue_.hold(0, root.sub.bound);
    if (options.parts) news_ = copy_root(lane, root);
    lane.root = std::make_unique<Root>(std::move(root));
}

BranchAndCut::~BranchAndCut() = default;

void BranchAndCut::improve(Cost cost) {
    cost = std::max<Cost>(cost, 0);
    Cost known = shared_.cutoff;
    while (cost < known && !shared_.cutoff.compare_exchange_weak(known, cost)) {
    }
}

void BranchAndCut::add_cut(Cut cut) {
    for (const Term& term : cut.terms)
        if (term.edge < 0 || term.edge >= shared_.problem.m ||
            term.coefficient < -kMaxCoefficient || term.coefficient > kMaxCoefficient)
            throw std::invalid_argument("cut term out of range");
    // No activity comes near this, so the cut means the same.
    cut.rhs = std::clamp(cut.rhs, -(int64_t(1) << 56), int64_t(1) << 56);
    shared_.pool.add(std::move(cut));
}

Cost BranchAndCut::bound() const {
    // In this order: nodes closed before the first read were closed by a cutoff that the second
    // sees.
    const Cost open = std::max<Cost>(queue_.bound(), floor_);
    return std::min<Cost>(open, shared_.cutoff);
}

std::optional<Cost> BranchAndCut::first_bound() const {
    return first_bound_ < 0 ? std::nullopt : std::optional<Cost>(first_bound_);
}

std::optional<Cost> BranchAndCut::root_bound() const {
    return root_bound_ < 0 ? std::nullopt : std::optional<Cost>(root_bound_);
}

BranchAndCut::Lane* BranchAndCut::claim_lane() {
    const std::lock_guard lock(lanes_mutex_);
    Lane* choice = nullptr;
    for (const auto& lane : lanes_)
        if (!lane->busy && (!choice || lane->root || !lane->dive.empty())) choice = lane.get();
    if (const int count = int(lanes_.size()); !choice && count < shared_.options.lanes)
        choice = lanes_.emplace_back(std::make_unique<Lane>(shared_, count)).get();
    if (!choice) return nullptr;
    choice->busy = true;
    if (resting_ && resting_->cutoff > shared_.cutoff && work_ >= resting_->due)
        choice->root = std::move(resting_);
    return choice;
}

// With the mutex held. None while every lane is busy.
std::optional<Experience> BranchAndCut::experience() const {
    if (lent_) return lent_;
    for (const auto& lane : lanes_)
        if (!lane->busy) return lane->brancher.experience();
    return std::nullopt;
}

std::optional<Subproblem> BranchAndCut::take_root() {
    const std::lock_guard lock(lanes_mutex_);
    return std::exchange(news_, std::nullopt);
}

double BranchAndCut::run(double effort, const Callbacks& callbacks, bool branching) {
    Lane* lane = claim_lane();
    if (!lane) return 0;
    lane->outlet.callbacks = &callbacks;
    lane->published = false;
    const int64_t start = lane->bounder.work();
    const auto spent = [&] { return double(lane->bounder.work() - start) / kWorkPerSecond; };
    while (spent() < effort && !shared_.deadline.expired() && !finished() &&
           step(*lane, branching)) {
    }
    // Only the root's own lane holds on: another may get the first node before the root rests.
    if (root_bound_ >= 0 || !lane->root) queue_.hold(lane->index, lane->dive.bound());
    const double total = spent();
    // Not reached if a callback throws: the lane stays busy and keeps its bound.
    const std::lock_guard lock(lanes_mutex_);
    lane->busy = false;
    work_ += lane->bounder.work() - start;
    shared_.totals.work += lane->bounder.work() - start;
    return total;
}

bool BranchAndCut::count_node() {
    std::atomic<int64_t>& nodes = shared_.totals.nodes;
    int64_t seen = nodes;
    while (seen < shared_.options.node_limit)
        if (nodes.compare_exchange_weak(seen, seen + 1)) return true;
    return false;
}

// False if there was nothing to do.
bool BranchAndCut::step(Lane& lane, bool branching) {
    if (lane.root) return step_root(lane), true;
    if (!branching) return end_dive(lane), false;
    if (lane.dive.empty()) {
        std::optional<Packed> node = queue_.pop(lane.index, shared_.cutoff);
        if (!node) return false;
        if (!count_node()) return queue_.push(std::move(*node)), false;
        lane.sub = node->unpack(shared_.problem);
        lane.dive.start(lane.sub);
        lane.dive_from = node->bound + Cost(kDiveShare * double(shared_.cutoff - node->bound));
        if (lane.started) try_plunge(lane, lane.sub);
        lane.started = true;
    } else {
        if (queue_.starving() && !queue_.full())
            if (const auto shared = lane.dive.take_oldest()) queue_.push(Packed(*shared));
        if (!count_node()) return false;
        if (!lane.dive.pop(lane.sub)) return true;
    }
    expand(lane);
    return true;
}

void BranchAndCut::end_dive(Lane& lane) {
    while (!lane.dive.empty())
        if (lane.dive.pop(lane.sub)) queue_.push(Packed(lane.sub));
}

void BranchAndCut::step_root(Lane& lane) {
    Root& root = *lane.root;
    if (root.rounds++ == 0) return lane.outlet.publish(root.sub);
    const double before = root.sub.estimate;
    const int edges = root.sub.m();
    const int64_t start = lane.bounder.work();
    root.cutoff = shared_.cutoff;
    lane.scribe.load(root.sub.node);
    const bool open = lane.bounder.bound_root(root.sub, root.pace);
    root.sub.node = lane.scribe.save();
    lane.scribe.flush();
    if (!open) return rest_root(lane, false);
    floor_ = root.sub.bound;
    if (root_bound_ >= 0) {  // a later visit, which goes on while it fixes edges
        root.due = kVisitPause * (lane.bounder.work() - start);
        if (root.sub.m() >= edges - edges / 50) rest_root(lane, true);
        return;
    }
    lane.outlet.publish(root.sub);
    const double lift = std::max(0.0, root.sub.estimate - root.first_value);
    shared_.reach = 1 + kReach * lift;
    root.pace.reach = std::max<double>(root.pace.reach, shared_.reach);
    const bool hasty = shared_.options.hasty;
    const double enough = hasty ? 0.02 : std::min(0.002, 0.3 / root.sub.n);
    const bool slow = root.sub.estimate - before <= enough * lift;
    root.stalled = slow ? root.stalled + 1 : 0;
    if (!slow) root.pace.factor = std::min(2.0f, root.pace.factor * 2);
    if (root.stalled < (hasty ? 1 : 3) && root.rounds < kMaxRootRounds) return;
    Subproblem first = copy_root(lane, root);
    first.delicate = false;
    first.parent_estimate = first.estimate;
    queue_.push(Packed(first));
    rest_root(lane, true);
    try_plunge(lane, first);
}

Subproblem BranchAndCut::copy_root(Lane& lane, const Root& root) {
    Subproblem copy = root.sub;
    copy.node = lane.scribe.fork(copy.node);
    return copy;
}

void BranchAndCut::rest_root(Lane& lane, bool open) {
    if (!open) floor_ = kNoBound;
    if (root_bound_ < 0) root_bound_ = open ? lane.root->sub.bound : shared_.cutoff.load();
    const std::lock_guard lock(lanes_mutex_);
    lane.root->due += work_;
    if (open && shared_.options.parts) news_ = copy_root(lane, *lane.root);
    if (open) resting_ = std::move(lane.root);
    lane.root.reset();
}

// Bounds the lane's current node and, if it stays open, branches.
void BranchAndCut::expand(Lane& lane) {
    Subproblem& sub = lane.sub;
    lane.scribe.load(sub.node);
    if (sub.bound >= shared_.cutoff) return lane.scribe.close(sub.bound), lane.scribe.flush();
    if (!lane.bounder.bound(sub, lane.brancher.deep(sub))) return lane.scribe.flush();
    lane.brancher.observe(sub.estimate - sub.parent_estimate);
    sub.parent_estimate = sub.estimate;
    // Once a slice: the callback may have to wait for Python.
    if (!std::exchange(lane.published, true)) lane.outlet.publish(sub);

    Branching& branching = lane.branching;
    lane.brancher.branch(sub, branching);
    if (lane.scribe.holding()) write_branching(lane);
    const bool forced = !branching.open[In] || !branching.open[Out];
    for (Fixing value : {Out, In}) {
        if (!branching.open[value]) continue;
        Subproblem& child = branching.child[value];
        if (forced || child.bound >= lane.dive_from || queue_.full())
            lane.dive.push(std::move(child), {branching.id, value});
        // A first bound of its own sorts a child better, but is not worth its bytes in a proof.
        else if (child.node != kNoNode || lane.bounder.certify(child))
            queue_.push(Packed(child));
    }
}

void BranchAndCut::write_branching(Lane& lane) {
    Branching& branching = lane.branching;
    const NodeId out = lane.scribe.branch(branching.id, In);
    for (Fixing value : {In, Out}) {
        Subproblem& child = branching.child[value];
        if (value == Out) lane.scribe.load(out);
        if (const std::optional<int> row = branching.broken[value])
            lane.scribe.refute(lane.sub, *row, shared_.cutoff);
        else if (!branching.open[value])  // a trial closed it, and its multipliers do so again
            lane.bounder.certify(child), lane.bounder.close(child);
        child.node = lane.scribe.save();
    }
    lane.scribe.flush();
}

void BranchAndCut::try_plunge(Lane& lane, const Subproblem& from) {
    const int64_t start = lane.bounder.work();
    if (!lane.plunging || double(lane.plunge_work) > kPlungeShare * double(start)) return;
    const int64_t budget = std::max(int64_t(kWorkPerSecond), 2 * start);
    plunge(shared_, lane.outlet, lane.bounder, lane.brancher, from, budget);
    lane.plunge_work += lane.bounder.work() - start;
}

}  // namespace agmcc
