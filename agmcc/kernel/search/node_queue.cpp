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

void NodeQueue::save(Saving& out) const {
    const std::lock_guard lock(mutex_);
    out.number(int64_t(heap_.size()));
    for (const Packed& node : heap_) node.save(out);
}

Cost NodeQueue::bound() const {
    const std::lock_guard lock(mutex_);
    const Cost held = *std::min_element(held_.begin(), held_.end());
    return heap_.empty() ? held : std::min(held, heap_.front().bound);
}

}  // namespace agmcc
