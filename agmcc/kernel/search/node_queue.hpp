// The waiting nodes that all threads share, best bound first, and with them the global bound.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <optional>

#include "search/packed.hpp"

namespace agmcc {

// Every open node is in the queue or covered by the bound that some lane holds. A lane keeps its
// bound until it says otherwise, so one that fails half-way can never make the search look
// finished.
class NodeQueue {
  public:
    NodeQueue(int lanes, size_t memory) : held_(lanes, kNoBound), memory_(memory) {}

    void push(Packed node);
    // Hands the best node below the cutoff to a lane that holds nothing. Waits a moment for one.
    std::optional<Packed> pop(int lane, Cost cutoff);
    void hold(int lane, Cost bound);

    void save(Saving& out) const;

    // The least bound of any open node.
    Cost bound() const;
    bool full() const { return bytes_ >= memory_; }
    bool starving() const { return size_ + 1 < held_.size(); }
    size_t peak_bytes() const { return peak_bytes_; }

  private:
    mutable std::mutex mutex_;
    std::condition_variable pushed_;
    std::vector<Packed> heap_;
    std::vector<Cost> held_;
    const size_t memory_;
    std::atomic<size_t> bytes_{0}, peak_bytes_{0}, size_{0};
};

}  // namespace agmcc
