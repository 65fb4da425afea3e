// Saves and loads a search. This is part of the checkpoint format: a change needs a new version.
#include "lagrangian/search/parts.hpp"
#include "lagrangian/search/thread_state.hpp"

namespace agmcc {

void BranchAndCut::save(Serializer& out) {
    const Root* root = suspended_root_.get();
    for (const auto& state : states_) {
        if (state->busy) throw std::logic_error("a search is saved while it runs");
        if (state->root) root = state->root.get();
        flush_stack(*state);
        if (root_is_bounded()) queue_.hold(state->index, kNoBound);
    }
    for (Cost cost : {first_bound_.load(), root_bound_.load(), root_floor_.load(), cutoff()})
        out.number(cost);
    out.real(shared_.target_gap);
    {
        const std::lock_guard lock(states_mutex_);
        history()->save(out);
    }
    out.number(root != nullptr);
    if (root) {
        Packed(root->sub).save(out);
        out.real(root->params.factor), out.real(root->params.target_gap),
            out.real(root->first_value);
        out.number(root->rounds);
        out.number(root->stalled);
        out.number(root == suspended_root_.get() ? root->cutoff : kNoBound);
    }
    queue_.save(out, cutoff());
}

void BranchAndCut::load(Deserializer& in) {
    first_bound_ = in.cost(-1);
    root_bound_ = in.cost(-1);
    root_floor_ = in.bound();
    improve(in.cost());
    shared_.target_gap = in.real(1, 1e20);
    BranchingHistory history(shared_.problem.m);
    history.load(in);
    states_[0]->brancher.adopt(std::move(history));
    if (in.flag()) {
        auto root = std::make_unique<Root>();
        root->sub = Packed(in, shared_.problem).unpack(shared_.problem);
        root->params.factor = float(in.real(0, 2));
        root->params.target_gap = in.real(0, 1e20);
        root->first_value = in.real(0, 1e20);
        root->rounds = int(in.number(0, 1 << 30));
        root->stalled = int(in.number(0, 1 << 30));
        root->cutoff = in.bound();
        if (!root_is_bounded()) queue_.hold(0, root->sub.bound);
        (root_is_bounded() ? suspended_root_ : states_[0]->root) = std::move(root);
    }
    for (size_t count = in.count(); count > 0; --count) queue_.push(Packed(in, shared_.problem));
}

void Search::save(Serializer& out) {
    whole_.save(out);
    out.number(branched_edges_);
    out.number(owned_parts_ != nullptr);
    if (owned_parts_) owned_parts_->save(out);
}

void Search::load(Deserializer& in) {
    branched_edges_ = int(in.number(0, problem_.m));
    if (!in.flag()) return;
    const Subproblem root = Packed(in, problem_).unpack(problem_);
    const std::vector<Piece> pieces = independent_pieces(problem_, root);
    in.require(!pieces.empty() && (pieces.size() > 1 || root.m() < problem_.m));
    owned_parts_ =
        std::make_unique<Parts>(problem_, root, pieces, deadline_, options_, totals_, whole_, &in);
    parts_ = owned_parts_.get();
}

void Parts::save(Serializer& out) {
    root_.save(out);
    for (const Part& part : parts_) {
        out.numbers(part.best);
        out.number(part.bound);
        out.number(part.root_bound);
        out.number(part.search != nullptr);
        if (part.search) part.search->save(out);
    }
}

// Returns whether its search follows.
bool Parts::load(Part& part, Deserializer& in) {
    const Problem& own = part.excerpt.problem;
    part.best = in.numbers<int>(0, own.m - 1);
    in.require(part.best.empty() || int(part.best.size()) == own.n - 1);
    if (!part.best.empty()) part.cost = part.excerpt.cost_of(part.best);
    part.bound = in.number(0, own.above_all_trees());
    part.root_bound = in.number(-1, own.above_all_trees());
    const bool open = in.flag();
    bound_ = bound_ == kNoBound || (!open && part.best.empty()) ? kNoBound : bound_ + part.bound;
    return open;
}

}  // namespace agmcc
