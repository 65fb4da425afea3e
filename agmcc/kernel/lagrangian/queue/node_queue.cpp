#include "lagrangian/queue/node_queue.hpp"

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

std::optional<Packed> NodeQueue::pop(int state, Cost cutoff) {
    std::unique_lock lock(mutex_);
    held_[state] = kNoBound;
    if (heap_.empty() && *std::min_element(held_.begin(), held_.end()) < cutoff)
        pushed_.wait_until(lock, std::chrono::system_clock::now() + std::chrono::milliseconds(3));
    if (heap_.empty() || heap_.front().bound >= cutoff) return std::nullopt;
    std::pop_heap(heap_.begin(), heap_.end(), worse);
    Packed node = std::move(heap_.back());
    heap_.pop_back();
    size_ = heap_.size();
    bytes_ -= node.bytes();
    held_[state] = node.bound;
    return node;
}

void NodeQueue::hold(int state, Cost bound) {
    const std::lock_guard lock(mutex_);
    held_[state] = bound;
}

bool NodeQueue::dispatch(Quota quota, Cost cutoff, WorkUnit& unit, Serializer& out) {
    const std::lock_guard lock(mutex_);
    unit.scarce = heap_.size() < size_t(quota.workers);
    const size_t share = quota.share(heap_.size());
    // The end of the heap has the newest and deepest nodes, whose search frees memory soonest.
    const bool best_first = !full();
    Dispatched sent;
    for (size_t bytes = 0; !heap_.empty() && sent.nodes.size() < share && bytes < quota.bytes;) {
        if (best_first) std::pop_heap(heap_.begin(), heap_.end(), worse);
        if (Packed& node = heap_.back(); node.bound >= cutoff) {
            bytes_ -= node.bytes();
        } else {
            bytes += node.bytes();
            sent.bound = std::min(sent.bound, node.bound);
            sent.nodes.push_back(std::move(node));
        }
        heap_.pop_back();
    }
    size_ = heap_.size();
    if (sent.nodes.empty()) return false;
    out.number(int64_t(sent.nodes.size()));
    for (const Packed& node : sent.nodes) node.save(out);
    units_.emplace(unit.ticket = ++tickets_, std::move(sent));
    return true;
}

void NodeQueue::collect(const WorkUnit& unit, std::optional<std::vector<Packed>> left) {
    const std::lock_guard lock(mutex_);
    std::vector<Packed>& sent = units_.at(unit.ticket).nodes;
    for (const Packed& node : sent) bytes_ -= node.bytes();
    for (Packed& node : left ? *left : sent) insert(std::move(node));
    units_.erase(unit.ticket);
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
    for (const auto& [ticket, sent] : units_) add(sent.nodes);
    use(open);
}

void NodeQueue::save(Serializer& out, Cost cutoff) const {
    inspect(cutoff, [&](const std::vector<const Packed*>& open) {
        out.number(int64_t(open.size()));
        for (const Packed* node : open) node->save(out);
    });
}

Cost NodeQueue::bound() const {
    const std::lock_guard lock(mutex_);
    Cost least = *std::min_element(held_.begin(), held_.end());
    for (const auto& [ticket, sent] : units_) least = std::min(least, sent.bound);
    return heap_.empty() ? least : std::min(least, heap_.front().bound);
}

}  // namespace agmcc
