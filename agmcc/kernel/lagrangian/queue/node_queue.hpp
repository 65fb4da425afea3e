// The waiting nodes that all threads share, best bound first, and with them the global bound.
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <optional>

#include "lagrangian/queue/packed.hpp"
#include "search/work_unit.hpp"

namespace agmcc {

// Every open node is in the queue, in a work unit, or covered by the bound that some thread holds.
// A thread keeps its bound until it says otherwise, so one that fails half-way can never make the
// search look finished.
class NodeQueue {
  public:
    NodeQueue(int threads, size_t memory) : held_(threads, kNoBound), memory_(memory) {}

    void push(Packed node);
    // Gives the best node below the cutoff to a thread that holds none. It waits a moment for one.
    std::optional<Packed> pop(int state, Cost cutoff);
    void hold(int state, Cost bound);

    // Sets the unit's ticket and writes its nodes. Returns false if there are none below the
    // cutoff.
    bool dispatch(Quota quota, Cost cutoff, WorkUnit& unit, Serializer& out);
    // Replaces a unit's nodes by `left`, or without `left` queues them again.
    void collect(const WorkUnit& unit, std::optional<std::vector<Packed>> left);

    // Writes the open nodes below the cutoff, including those in work units.
    void save(Serializer& out, Cost cutoff) const;
    // Calls `use` with the same nodes, while the queue is locked.
    void inspect(Cost cutoff,
                 const std::function<void(const std::vector<const Packed*>&)>& use) const;

    // The least bound of any open node.
    Cost bound() const;
    bool full() const { return bytes_ >= memory_; }
    size_t room() const { return memory_ - std::min<size_t>(memory_, bytes_); }
    void set_room(size_t room) { memory_ = room ? bytes_ + room : 0; }
    bool has_idle_threads() const { return size_ + 1 < held_.size(); }
    size_t peak_bytes() const { return peak_bytes_; }

  private:
    struct Dispatched {
        std::vector<Packed> nodes;
        Cost bound = kNoBound;
    };

    void insert(Packed node);

    mutable std::mutex mutex_;
    std::condition_variable pushed_;
    std::vector<Packed> heap_;
    std::vector<Cost> held_;
    std::map<int64_t, Dispatched> units_;
    int64_t tickets_ = 0;
    size_t memory_;
    std::atomic<size_t> bytes_{0}, peak_bytes_{0}, size_{0};
};

}  // namespace agmcc
