// When a run must stop. One object is shared by every thread and plugin of the run.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>

namespace agmcc {

// A point in time that any thread may bring forward by cancelling it.
class Deadline {
  public:
    explicit Deadline(double seconds) : end_(now() + seconds) {}

    void cancel() { cancelled_ = true; }
    bool expired() const { return cancelled_ || now() >= end_; }
    double remaining() const { return cancelled_ ? 0.0 : std::max(0.0, end_ - now()); }

  private:
    static double now() {
        const auto time = std::chrono::steady_clock::now().time_since_epoch();
        return std::chrono::duration<double>(time).count();
    }

    const double end_;
    std::atomic<bool> cancelled_{false};
};

}  // namespace agmcc
