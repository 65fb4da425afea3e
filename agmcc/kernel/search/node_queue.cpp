#include "search/node_queue.hpp"

#include <chrono>

namespace agmcc {
namespace {

bool worse(const Packed& a, const Packed& b) {
    return a.bound != b.bound ? a.bound > b.bound : a.estimate > b.estimate;
}

}  // namespace

void NodeQueue::push(Packed node) {
    const std::lock_guard lock(mutex_);
    insert(std::move(node));
}

void NodeQueue::insert(Packed node) {
    peak_bytes_ = std::max<size_t>(peak_bytes_, bytes_ += node.bytes());
    heap_.push_back(std::move(node));
    std::push_heap(heap_.begin(), heap_.end(), worse);
    size_ = heap_.size();
    pushed_.notify_one();
}

std::optional<Packed> NodeQueue::pop(int lane, Cost cutoff) {
    std::unique_lock lock(mutex_);
    held_[lane] = kNoBound;
    if (heap_.empty() && *std::min_element(held_.begin(), held_.end()) < cutoff)
        pushed_.wait_until(lock, std::chrono::system_clock::now() + std::chrono::milliseconds(3));
    if (heap_.empty() || heap_.front().bound >= cutoff) return std::nullopt;
    std::pop_heap(heap_.begin(), heap_.end(), worse);
    Packed node = std::move(heap_.back());
    heap_.pop_back();
    size_ = heap_.size();
    bytes_ -= node.bytes();
    held_[lane] = node.bound;
    return node;
}

void NodeQueue::hold(int lane, Cost bound) {
    const std::lock_guard lock(mutex_);
    held_[lane] = bound;
}

bool NodeQueue::lend(Terms terms, Cost cutoff, Loan& loan, Saving& out) {
    const std::lock_guard lock(mutex_);
    loan.scarce = heap_.size() < size_t(terms.borrowers);
    const size_t share = terms.share(heap_.size());
    // The end of the heap has the newest and deepest nodes, whose search frees memory soonest.
    const bool best_first = !full();
    Lent lent;
    for (size_t bytes = 0; !heap_.empty() && lent.nodes.size() < share && bytes < terms.bytes;) {
        if (best_first) std::pop_heap(heap_.begin(), heap_.end(), worse);
        if (Packed& node = heap_.back(); node.bound >= cutoff) {
            bytes_ -= node.bytes();
        } else {
            bytes += node.bytes();
            lent.bound = std::min(lent.bound, node.bound);
            lent.nodes.push_back(std::move(node));
        }
        heap_.pop_back();
    }
    size_ = heap_.size();
    if (lent.nodes.empty()) return false;
    out.number(int64_t(lent.nodes.size()));
    for (const Packed& node : lent.nodes) node.save(out);
    loans_.emplace(loan.ticket = ++tickets_, std::move(lent));
    return true;
}

void NodeQueue::settle(const Loan& loan, std::optional<std::vector<Packed>> left) {
    const std::lock_guard lock(mutex_);
    std::vector<Packed>& lent = loans_.at(loan.ticket).nodes;
    for (const Packed& node : lent) bytes_ -= node.bytes();
    for (Packed& node : left ? *left : lent) insert(std::move(node));
    loans_.erase(loan.ticket);
}

void NodeQueue::inspect(Cost cutoff,
                        const std::function<void(const std::vector<const Packed*>&)>& use) const {
    const std::lock_guard lock(mutex_);
    std::vector<const Packed*> open;
    const auto add = [&](const std::vector<Packed>& nodes) {
        for (const Packed& node : nodes)
            if (node.bound < cutoff) open.push_back(&node);
    };
    add(heap_);
    for (const auto& [ticket, lent] : loans_) add(lent.nodes);
    use(open);
}

void NodeQueue::save(Saving& out, Cost cutoff) const {
    inspect(cutoff, [&](const std::vector<const Packed*>& open) {
        out.number(int64_t(open.size()));
        for (const Packed* node : open) node->save(out);
    });
}

Cost NodeQueue::bound() const {
    const std::lock_guard lock(mutex_);
    Cost least = *std::min_element(held_.begin(), held_.end());
    for (const auto& [ticket, lent] : loans_) least = std::min(least, lent.bound);
    return heap_.empty() ? least : std::min(least, heap_.front().bound);
}

}  // namespace agmcc
