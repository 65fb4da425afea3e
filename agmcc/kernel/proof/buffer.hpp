// The steps of a proof, from all threads, until the caller takes them away to a file.
#pragma once

#include <atomic>
#include <mutex>
#include <string>
#include <utility>

#include "support/serialization.hpp"

namespace agmcc {

// The encoded steps, and the counters that give nodes and lists their ids.
class ProofBuffer {
  public:
    void append(std::string_view steps) {
        const std::lock_guard lock(mutex_);
        bytes_ += steps;
    }
    std::string take() {
        const std::lock_guard lock(mutex_);
        return std::exchange(bytes_, {});
    }

    // A work unit's steps are appended in one piece. It gets ids of its own for its nodes, and may
    // share its list of rows with other units, since each starts that list afresh.
    void reserve_ids(int64_t list, Serializer& out) {
        out.number(next_node.fetch_add(kIdsPerUnit));
        out.number(list);
    }
    void adopt_ids(Deserializer& in) {
        next_node = in.number(1, kNoBound / 2);
        next_list = in.number(0, kNoBound / 2);
        end_ = next_node + kIdsPerUnit;
    }
    bool out_of_ids() const { return next_node > end_; }

    // The next id for a node, and for a list of rows. Node 0 is the instance itself.
    std::atomic<int64_t> next_node{1}, next_list{1};
    // The version of the format that the steps so far need.
    std::atomic<int> version{1};

  private:
    static constexpr int64_t kIdsPerUnit = 1 << 21;  // a unit reuses the ids of closed nodes

    int64_t end_ = kNoBound;
    std::mutex mutex_;
    std::string bytes_;
};

}  // namespace agmcc
