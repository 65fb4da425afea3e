#include "lagrangian/search/search.hpp"

#include "lagrangian/search/parts.hpp"

namespace agmcc {
namespace {

// Splitting restarts the search. That pays once the largest part has at most this share of the
// edges in conflict, or of the edges with which branching began.
constexpr double kLargestPart = 0.9, kShrunk = 0.6;
constexpr int kWorthRestarting = 600;  // edges

}  // namespace

Search::Search(const Problem& problem, const Fixings& fixings, const Deadline& deadline,
               SearchOptions options, Totals* totals, Deserializer* saved)
    : problem_(problem),
      deadline_(deadline),
      options_(options),
      totals_(totals ? *totals : own_totals_),
      whole_(problem, fixings, deadline, options, totals_, saved) {
    if (saved) load(*saved);
}

Search::~Search() = default;

double Search::run(double effort, const Callbacks& callbacks, bool branching) {
    if (options_.parts && !parts_) consider_parts();
    if (Parts* parts = parts_) return parts->run(effort, callbacks, branching);
    return whole_.run(effort, callbacks, branching);
}

void Search::consider_parts() {
    const std::lock_guard lock(mutex_);
    const std::optional<Subproblem> root = whole_.take_root();
    if (!root || parts_ || whole_.finished()) return;
    if (!branched_edges_ && whole_.root_bound()) branched_edges_ = root->m();
    const std::vector<Piece> pieces = independent_pieces(problem_, *root);
    int contested = 0, most = 0, largest = 0;
    for (const Piece& piece : pieces) {
        // A proof can state a limit only over the edges of the instance itself.
        if (piece.limited && options_.buffer) return;
        contested += piece.contested;
        most = std::max(most, piece.contested);
        largest = std::max(largest, int(piece.edges.size()));
    }
    const bool shrunk = branched_edges_ > kWorthRestarting && largest < kShrunk * branched_edges_;
    if (pieces.empty() || !(most < kLargestPart * contested || shrunk)) return;
    owned_parts_ =
        std::make_unique<Parts>(problem_, *root, pieces, deadline_, options_, totals_, whole_);
    owned_parts_->share(incumbent_);
    parts_ = owned_parts_.get();
}

void Search::improve(Cost cost, const Tree& tree) {
    problem_.check(tree);
    whole_.improve(cost);
    const std::lock_guard lock(mutex_);
    if (tree.empty() || cost >= incumbent_cost_) return;
    incumbent_cost_ = cost;
    incumbent_ = tree;
    if (Parts* parts = parts_) parts->share(tree);
}

void Search::narrow(const Fixings& fixings) {
    whole_.narrow(fixings);
    if (Parts* parts = parts_) parts->narrow(fixings);
}

Cost Search::bound() const {
    const Parts* parts = parts_;
    const Cost open = std::max(whole_.bound(), parts ? parts->bound() : 0);
    return std::min(open, whole_.cutoff());
}

std::optional<Cost> Search::root_bound() const {
    const Parts* parts = parts_;
    return whole_.root_bound() || !parts ? whole_.root_bound() : parts->root_bound();
}

bool Search::is_split_evenly() const {
    const Parts* parts = parts_;
    return parts && parts->is_even();
}

size_t Search::peak_bytes() const {
    const Parts* parts = parts_;
    return whole_.peak_bytes() + (parts ? parts->peak_bytes() : 0);
}

}  // namespace agmcc
