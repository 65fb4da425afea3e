#include "lagrangian/search/parts.hpp"

#include "proof/logger.hpp"

namespace agmcc {
namespace {

constexpr double kTurn = 0.03;  // seconds
constexpr double kEven = 0.6;

}  // namespace

Parts::Parts(const Problem& problem, const Subproblem& root, const std::vector<Piece>& pieces,
             const Deadline& deadline, SearchOptions options, Totals& totals,
             const BranchAndCut& whole, Deserializer* saved)
    : problem_(problem),
      whole_(whole),
      root_(root),
      taken_(root.taken),
      taken_cost_(root.taken_cost),
      bound_(root.taken_cost) {
    std::vector<int> position(problem.m, -1);
    const double memory = double(options.memory - std::min(options.memory, whole.peak_bytes()));
    const std::vector<NodeId> origins =
        ProofLogger(saved ? nullptr : options.buffer).split(root, pieces);
    const std::vector<int64_t> excess = problem.limits->excess(root.taken);
    const auto room = [&](int row, int64_t) { return -excess[row]; };
    for (const Piece& piece : pieces) {
        options.origin = origins[parts_.size()];
        Part& part = parts_.emplace_back(
            Excerpt(problem, piece.n, piece.edges, position, *problem.limits, room), parts_.size());
        const Problem& own = part.excerpt.problem;
        options.memory = size_t(memory * own.m / root.m());
        if (saved && !load(part, *saved)) continue;
        part.search =
            std::make_shared<Search>(own, Fixings(own.m, Free), deadline, options, &totals, saved);
        review(part);
        turns_.push_back(&part);
    }
    totals.parts += int64_t(pieces.size());
    int contested = 0, most = 0;
    for (const Piece& piece : pieces) {
        contested += piece.contested;
        most = std::max(most, piece.contested);
    }
    is_even_ = most < kEven * contested;
}

double Parts::run(double effort, const Callbacks& callbacks, bool branching) {
    double spent = 0;
    std::shared_ptr<Search> search;
    for (size_t idle = 0; spent < effort && idle < parts_.size();) {
        Part* part = next(search);
        if (!part) break;
        const Callbacks own{[&](const Tree& tree) { keep(*part, tree); }, {}};
        const double used = search->run(std::min(effort - spent, kTurn), own, branching);
        spent += used;
        idle = used > 0 ? 0 : idle + 1;
        const std::lock_guard lock(mutex_);
        review(*part);
    }
    if (const std::optional<Tree> tree = joined()) callbacks.tree(*tree);
    return spent;
}

Parts::Part* Parts::next(std::shared_ptr<Search>& search) {
    const std::lock_guard lock(mutex_);
    while (!turns_.empty() && !turns_.front()->search) turns_.pop_front();
    if (turns_.empty() || bound_ >= whole_.cutoff()) return nullptr;
    Part* part = turns_.front();
    turns_.pop_front();
    turns_.push_back(part);
    search = part->search;
    // The other parts cost at least their bounds, so a better whole needs less than this here.
    search->improve(whole_.cutoff() - (bound_ - part->bound));
    return part;
}

std::shared_ptr<Search> Parts::search_of(const Part& part) const {
    const std::lock_guard lock(mutex_);
    return part.search;
}

void Parts::keep(Part& part, const Tree& tree) {
    const Cost cost = part.excerpt.cost_of(tree);
    const std::lock_guard lock(mutex_);
    if (cost >= part.cost) return;
    part.best = tree;
    part.cost = cost;
    if (part.search) part.search->improve(cost, tree);
}

// Brings the sum of the bounds up to date with one part. Needs the mutex.
void Parts::review(Part& part) {
    if (!part.search || bound_ == kNoBound) return;
    const bool finished = part.search->finished();
    const Cost bound = std::max(part.bound, part.search->bound());
    bound_ += bound - std::exchange(part.bound, bound);
    const size_t bytes = part.search->peak_bytes();
    peak_bytes_ += bytes - std::exchange(part.peak_bytes, bytes);
    part.root_bound = part.search->root_bound().value_or(finished ? bound : -1);
    if (!finished) return;
    // A part that finished without a tree has none that leads to a better whole.
    if (part.cost == kNoBound) bound_ = kNoBound;
    part.search.reset();
}

std::optional<Tree> Parts::joined() {
    const std::lock_guard lock(mutex_);
    Cost cost = taken_cost_;
    for (const Part& part : parts_) {
        if (part.cost == kNoBound) return std::nullopt;
        cost += part.cost;
    }
    if (cost >= whole_.cutoff()) return std::nullopt;
    Tree tree = taken_;
    for (const Part& part : parts_)
        for (int e : part.best) tree.push_back(part.excerpt.ids[e]);
    return tree;
}

void Parts::share(const Tree& tree) {
    std::vector<char> used(problem_.m);
    for (int id : tree) used[id] = true;
    for (Part& part : parts_) {
        const Problem& own = part.excerpt.problem;
        DisjointSets sets(own.n);
        Tree forest;
        for (int e = 0; e < own.m; ++e)
            if (used[part.excerpt.ids[e]] && sets.unite(own.u[e], own.v[e])) forest.push_back(e);
        if (int(forest.size()) == own.n - 1 && own.limits->allow(forest)) keep(part, forest);
    }
}

void Parts::narrow(const Fixings& fixings) {
    for (const Part& part : parts_) {
        Fixings own;
        for (int id : part.excerpt.ids) own.push_back(fixings[id]);
        if (const std::shared_ptr<Search> search = search_of(part)) search->narrow(own);
    }
}

std::optional<Cost> Parts::root_bound() const {
    const std::lock_guard lock(mutex_);
    Cost sum = taken_cost_;
    for (const Part& part : parts_) {
        if (part.root_bound < 0) return std::nullopt;
        sum += part.root_bound;
    }
    return std::min(sum, whole_.cutoff());
}

}  // namespace agmcc
