// The waiting nodes that all threads share, best bound first, and with them the global bound.
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <optional>

#include "model/loan.hpp"
#include "search/packed.hpp"

namespace agmcc {

// Every open node is in the queue, on loan, or covered by the bound that some lane holds. A lane
// keeps its bound until it says otherwise, so one that fails half-way can never make the search
// look finished.
class NodeQueue {
  public:
    NodeQueue(int lanes, size_t memory) : held_(lanes, kNoBound), memory_(memory) {}

    void push(Packed node);
    // Hands the best node below the cutoff to a lane that holds nothing. Waits a moment for one.
    std::optional<Packed> pop(int lane, Cost cutoff);
    void hold(int lane, Cost bound);

    // Sets the loan's ticket and writes its nodes. False if there are none below the cutoff.
    bool lend(Terms terms, Cost cutoff, Loan& loan, Saving& out);
    // Puts `left` in the place of a loan's nodes, or with none takes those back.
    void settle(const Loan& loan, std::optional<std::vector<Packed>> left);

    // The nodes below the cutoff, those on loan among them.
    void save(Saving& out, Cost cutoff) const;
    // Calls `use` with those, while nothing changes.
    void inspect(Cost cutoff,
                 const std::function<void(const std::vector<const Packed*>&)>& use) const;

    // The least bound of any open node.
    Cost bound() const;
    bool full() const { return bytes_ >= memory_; }
    size_t room() const { return memory_ - std::min<size_t>(memory_, bytes_); }
    void set_room(size_t room) { memory_ = room ? bytes_ + room : 0; }
    bool starving() const { return size_ + 1 < held_.size(); }
    size_t peak_bytes() const { return peak_bytes_; }

  private:
    struct Lent {
        std::vector<Packed> nodes;
        Cost bound = kNoBound;
    };

    void insert(Packed node);

    mutable std::mutex mutex_;
    std::condition_variable pushed_;
    std::vector<Packed> heap_;
    std::vector<Cost> held_;
    std::map<int64_t, Lent> loans_;
    int64_t tickets_ = 0;
    size_t memory_;
    std::atomic<size_t> bytes_{0}, peak_bytes_{0}, size_{0};
};

}  // namespace agmcc
