// One round of the search over arcs on one node: bound it, cut it, and perhaps split it or branch.
#include "arcs/heuristics/exchanges.hpp"
#include "arcs/heuristics/paths.hpp"
#include "arcs/heuristics/trees.hpp"
#include "arcs/search/parts.hpp"
#include "arcs/search/search.hpp"

namespace agmcc::arcs {
namespace {

// These were tuned on networks, as docs/architecture.md says under "Tuned constants".
constexpr double kLargestPart = 0.9;  // of the vertices
constexpr int kStepsPerRound = 200;
constexpr double kWorthRemoving = 0.04;  // of the arcs
constexpr int kRoundsPerNode = 5;

// A root's reviews, which consider branching, come at least so many rounds apart.
constexpr int kShortestPause = 8;
constexpr double kPauseGrowth = 0.3;  // times the rounds so far

// It goes on cutting if the rounds since the last review but one have closed this share of the gap.
constexpr double kGoodProgress = 0.5;

// Otherwise it branches if that gains this share of what they did, or this share of the gap.
constexpr double kAgainstRounds = 0.3;
constexpr double kAgainstGap = 0.15;

// Any other node goes on cutting while that gains this share of what its branching did.
constexpr double kAgainstBranching = 1;

std::vector<double> point_over_edges(const Relaxation& lp) {
    std::vector<double> point(lp.problem.m);
    for (Place a = 0; a < lp.m(); ++a) point[lp.edge(a)] = std::min(lp.edge_value(a), 1.0f);
    return point;
}

// For a node that has all vertices.
Fixings fixings_of(const Relaxation& lp) {
    Fixings fixings(lp.problem.m, Out);
    for (Place a = 0; a < lp.m(); ++a) fixings[lp.edge(a)] = lp.forced(a) ? In : Free;
    for (int e : lp.node->taken) fixings[e] = In;
    return fixings;
}

}  // namespace

Cost ArcSearch::cutoff_of(const Part& part) {
    const std::lock_guard lock(mutex_);
    return is_whole_ ? shared_.cutoff.load() : part.cost;
}

ArcSearch::Outcome ArcSearch::process(ThreadState& state, Node& node) {
    state.logger.load(node.proof.id);
    Outcome outcome;
    if (!bound_node(state, node)) return outcome;
    const bool may_go_on = !shared_.deadline.expired();
    if (may_go_on && node.is_root && shared_.options.parts) outcome.parts = split(state);
    if (!outcome.parts.empty()) return outcome;
    if (may_go_on && node.rounds >= node.next_review) outcome.nodes = branch(state, node);
    if (!outcome.nodes.empty()) return outcome;
    node.proof.id = state.logger.save();
    outcome.nodes.push_back(std::move(node));
    return outcome;
}

// Returns false if it has closed the node. Otherwise the node is open in the bounder.
bool ArcSearch::bound_node(ThreadState& state, Node& node) {
    ArcBounder& bounder = state.bounder;
    ArcLogger& logger = state.logger;
    const Relaxation& lp = bounder.lp;
    const ArcCertifier& certifier = bounder.certifier;
    Cost cutoff = cutoff_of(*state.part);
    if (node.bound >= cutoff) {
        logger.close(node.bound);
        return false;
    }
    if (!bounder.open(node)) {
        logger.refute();
        return false;
    }
    const bool is_whole = lp.n == shared_.problem.n - 1, is_leaf = lp.m() == lp.n;
    // A leaf's one tree is offered first, since a plugin may answer it with a row that forbids it.
    if (is_leaf) {
        if (const auto tree = rounded(lp)) offer(state, *tree);
        bounder.cut_off_overloads();
    }
    if (is_whole) bounder.add_pool_rows(*shared_.pool.current());
    // Strong branching may have left multipliers that prune the node as they are.
    const bool is_pruned =
        node.estimate > double(cutoff - 1) && bounder.optimise(0) && certifier.bound() >= cutoff;
    if (!is_pruned && !bounder.optimise(kStepsPerRound)) {
        logger.refute(lp, certifier, cutoff);
        return false;
    }
    ++rounds_;
    if (!is_pruned && !is_leaf) seek_trees(state, node, cutoff);
    cutoff = cutoff_of(*state.part);
    if (certifier.bound() >= cutoff || is_leaf) {
        logger.span(lp, certifier);
        logger.close(certifier.bound());
        return false;
    }
    return tighten(state, node, cutoff);
}

void ArcSearch::seek_trees(ThreadState& state, const Node& node, Cost cutoff) {
    const Relaxation& lp = state.bounder.lp;
    if (const auto tree = node.is_root ? best_tree_within(state) : std::nullopt)
        offer(state, *tree);
    if (const auto tree = rounded(lp)) offer(state, *tree);
    if (auto tree = joined_by_paths(lp)) {
        if (shared_.options.is_on("path_exchanges"))
            state.bounder.work += exchange_paths(lp, *tree, cutoff);
        offer(state, *tree);
    }
}

// Records the bound of a node that stays open, adds cuts and removes arcs. Returns false if that
// leaves the node no tree.
bool ArcSearch::tighten(ThreadState& state, Node& node, Cost cutoff) {
    ArcBounder& bounder = state.bounder;
    ArcLogger& logger = state.logger;
    const Relaxation& lp = bounder.lp;
    const ArcCertifier& certifier = bounder.certifier;
    // The incumbent's own arcs are kept, since `best_tree_within` takes a part's tree from them.
    const Cost too_dear = cutoff + 1;
    const bool removing = shared_.options.fixing &&
                          bounder.count_excluded(too_dear) > kWorthRemoving * lp.columns.count();
    // A proof gets a step whenever arcs go, and otherwise ever more rarely.
    const bool is_due =
        !logger.holding() || node.rounds >= node.next_record || shared_.deadline.expired();
    if (removing || (is_due && certifier.bound() > node.bound)) {
        logger.span(lp, certifier, removing ? too_dear : kNoBound);
        node.bound = std::max(node.bound, certifier.bound());
        node.next_record = node.is_root ? node.rounds + node.rounds / 16 : node.next_review + 1;
    }
    const bool is_whole = lp.n == shared_.problem.n - 1;
    if (node.is_root) publish(state);
    if (is_whole && (node.is_root || shared_.options.every_point) && state.callbacks->point)
        state.callbacks->point(point_over_edges(lp), node.is_root, fixings_of(lp));
    if (!shared_.deadline.expired()) bounder.separate();
    if (!removing) return true;
    bounder.remove_excluded(too_dear);
    if (bounder.open(node)) return true;
    logger.refute();
    return false;
}

// Takes a feasible tree of the open node, and reports the whole tree that the parts then make.
void ArcSearch::offer(ThreadState& state, const std::vector<Place>& chosen) {
    const Relaxation& lp = state.bounder.lp;
    Cost cost = cost_of(lp, chosen);
    std::vector<ArcId> arcs;
    for (Place arc : chosen) arcs.push_back(lp.id(arc));
    if (const std::lock_guard lock(mutex_); !is_whole_) {
        if (cost >= state.part->cost) return;
        state.part->cost = cost;
        state.part->best = std::exchange(arcs, settled_);
        cost = settled_cost_;
        for (const Part& part : parts_) {
            arcs.insert(arcs.end(), part.best.begin(), part.best.end());
            cost += part.cost;
        }
    }
    if (cost >= shared_.cutoff) return;
    Tree tree;
    for (ArcId arc : arcs) tree.push_back(arc.edge());
    if (shared_.pool.current()->allow(tree) && shared_.problem.carries(tree))
        state.callbacks->tree(tree);
}

// The incumbent's arcs in the open node, if they make a feasible tree of it. Failing that, it tries
// the part's own best tree.
std::optional<std::vector<Place>> ArcSearch::best_tree_within(ThreadState& state) {
    const Relaxation& lp = state.bounder.lp;
    std::vector<Place> incumbent, own;
    {
        const std::lock_guard lock(mutex_);
        if (entering_.empty()) return std::nullopt;
        for (int v : lp.node->vertices)
            incumbent.push_back(entering_[v].exists() ? lp.place(entering_[v]) : -1);
        for (ArcId id : state.part->best) own.push_back(lp.place(id));
    }
    const bool has_own = !own.empty() && is_feasible(lp, own);
    if (is_feasible(lp, incumbent) && !(has_own && cost_of(lp, own) < cost_of(lp, incumbent)))
        return incumbent;
    return has_own ? std::optional(own) : std::nullopt;
}

// Makes a root's point, reduced costs and fixings known.
void ArcSearch::publish(ThreadState& state) {
    const Relaxation& lp = state.bounder.lp;
    const std::lock_guard lock(mutex_);
    if (is_whole_) {
        fixings_ = fixings_of(lp);
        guidance_.values.assign(shared_.problem.m, 0);
    }
    for (int a = 0; a < lp.m(); ++a) {
        const int e = lp.edge(a);
        const Place other = lp.reverse(a) < 0 ? a : lp.reverse(a);
        const ArcCertifier& certifier = state.bounder.certifier;
        guidance_.values[e] = std::min(lp.edge_value(a), 1.0f);
        guidance_.reduced_costs[e] =
            float(std::min(certifier.reduced_cost(a), certifier.reduced_cost(other)));
    }
}

std::list<ArcSearch::Part> ArcSearch::split(ThreadState& state) {
    const Relaxation& lp = state.bounder.lp;
    if (lp.node->rounds % 4 != 1) return {};
    state.bounder.work += 5 * lp.m();
    std::vector<Node> roots = independent_parts(lp, int(kLargestPart * lp.n));
    if (roots.empty()) return {};
    // The parts' trees must add up to the cutoff, or their bounds could pass what is proved.
    const std::optional<std::vector<Place>> tree = best_tree_within(state);
    if (!tree || cost_of(lp, *tree) != cutoff_of(*state.part)) return {};
    std::unordered_map<int, ArcId> arc_into;
    for (int arc : *tree) arc_into[lp.node->vertices[lp.head[arc]]] = lp.id(arc);
    state.logger.divide(roots);
    std::list<Part> parts;
    for (Node& root : roots) {
        Part& part = parts.emplace_back();
        part.cost = 0;
        for (int v : root.vertices) {
            part.best.push_back(arc_into[v]);
            part.cost += shared_.problem.cost[arc_into[v].edge()];
        }
        root.next_review = root.rounds + kShortestPause;
        part.waiting.emplace(0, std::move(root));
    }
    shared_.totals.parts += int64_t(parts.size());
    return parts;
}

// Returns the children. A node has none for as long as its rounds gain more than branching would.
std::vector<Node> ArcSearch::branch(ThreadState& state, Node& node) {
    const Relaxation& lp = state.bounder.lp;
    if (lp.m() == lp.n) return {};
    const Cost cutoff = cutoff_of(*state.part);
    const double gap = std::max(double(cutoff - 1) - node.peak, 0.0);
    const double recent_gain = node.peak - node.earlier_peaks[1];
    const double last_gain = node.peak - node.earlier_peaks[0];
    node.earlier_peaks[1] = std::exchange(node.earlier_peaks[0], node.peak);
    if (!node.is_root && last_gain > kAgainstBranching * node.branching_gain) {
        node.next_review = node.rounds + kRoundsPerNode;
        return {};
    }
    const int pause = std::min(lp.n / 10, int(kPauseGrowth * node.rounds));
    node.next_review = node.rounds + std::max(kShortestPause, pause);
    if (node.is_root && recent_gain > kGoodProgress * gap) return {};
    ArcBranching branching = brancher_.choose(state.bounder, cutoff);
    if (branching.edge < 0) return {};
    const auto is_pruned = [&](const Node& child) { return child.estimate > double(cutoff - 1); };
    const bool is_forced = is_pruned(branching.child[Out]) || is_pruned(branching.child[In]);
    const bool is_weak =
        branching.gain < kAgainstRounds * recent_gain && branching.gain < kAgainstGap * gap;
    if (node.is_root && is_weak && !is_forced) return {};
    if (!shared_.count_node()) {
        is_out_of_nodes_ = true;
        return {};
    }
    branching.child[Out].proof.id = state.logger.branch(branching.edge, In);
    branching.child[In].proof.id = state.logger.save();
    std::vector<Node> children;
    for (Node& child : branching.child) {
        child.is_root = false;
        child.branching_gain = branching.gain;
        child.next_review = child.rounds + kRoundsPerNode;
        child.next_record = child.next_review - 1;
        children.push_back(std::move(child));
    }
    return children;
}

}  // namespace agmcc::arcs
