#include "lagrangian/queue/dfs_stack.hpp"

namespace agmcc {

Cost DfsStack::bound() const {
    Cost least = kNoBound;
    for (const Entry& entry : stack_) least = std::min(least, entry.bound);
    return least;
}

void DfsStack::start(const Subproblem& origin) {
    origin_ = origin;
    trail_.clear();
}

void DfsStack::push(Subproblem&& child, Decision decision) {
    stack_.push_back({nullptr, trail_.size(), decision, child.bound});
    if (bytes_ + child.bytes() > memory_) {
        child.rows.clear();
        if (child.node != kNoNode) stack_.back().bare.emplace(child);
        return;
    }
    bytes_ += child.bytes();
    stack_.back().sub = std::make_unique<Subproblem>(std::move(child));
}

bool DfsStack::pop(Subproblem& sub) {
    Entry entry = std::move(stack_.back());
    stack_.pop_back();
    trail_.resize(entry.depth);
    trail_.push_back(entry.decision);
    if (entry.sub) {
        bytes_ -= entry.sub->bytes();
        sub = std::move(*entry.sub);
        return true;
    }
    if (entry.bare) {
        sub = entry.bare->unpack(problem_);
        return true;
    }
    // Rebuilding from the decisions loses the reduced-cost fixings, which only removed trees past
    // the cutoff.
    Fixings fixings(origin_.m(), Free);
    for (const Decision& decision : trail_) {
        const auto edge =
            std::partition_point(origin_.edges.begin(), origin_.edges.end(),
                                 [&](const FreeEdge& e) { return e.id < decision.id; });
        fixings[edge - origin_.edges.begin()] = decision.value;
    }
    if (!restrictor_.apply(origin_, fixings, sub)) return false;
    sub.bound = entry.bound;
    return true;
}

std::unique_ptr<Subproblem> DfsStack::take_oldest() {
    if (stack_.size() < 2 || !stack_.front().sub) return nullptr;
    bytes_ -= stack_.front().sub->bytes();
    std::unique_ptr<Subproblem> sub = std::move(stack_.front().sub);
    stack_.erase(stack_.begin());
    return sub;
}

}  // namespace agmcc
