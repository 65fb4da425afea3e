// The steps of a proof, from all threads, until the caller takes them away to a file.
#pragma once

#include <atomic>
#include <mutex>
#include <string>
#include <utility>

namespace agmcc {

class Journal {
  public:
    void append(const std::string& steps) {
        const std::lock_guard lock(mutex_);
        bytes_ += steps;
    }
    std::string take() {
        const std::lock_guard lock(mutex_);
        return std::exchange(bytes_, {});
    }

    // The next id for a node, and for a list of rows. Node 0 is the instance itself.
    std::atomic<int64_t> next_node{1}, next_list{1};

  private:
    std::mutex mutex_;
    std::string bytes_;
};

}  // namespace agmcc
