#include "model/parallel.hpp"

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <vector>

#include "model/deadline.hpp"

#ifndef _WIN32
#include <pthread.h>
#endif

namespace agmcc {
namespace {

constexpr std::chrono::milliseconds kLongestWait{3};

struct Loop {
    const std::function<void(int)>& task;
    const int count;
    int started = 0, finished = 0;
    std::exception_ptr error{};
};

// These are shared by all runs in the process. The mutex also guards the members of each loop.
struct Board {
    std::mutex mutex;
    std::condition_variable posted, finished;
    std::vector<Loop*> open;  // the loops with an iteration that has not started
};

// It is never destroyed, since a thread may still be waiting on it when the process exits.
Board* current_board = new Board;
Board& board() { return *current_board; }

#ifndef _WIN32
// The child of a fork has none of the other threads, whose loops and lock are on the old board.
[[maybe_unused]] const int renewal =
    pthread_atfork(nullptr, nullptr, [] { current_board = new Board; });
#endif

void run_next(Loop& loop, std::unique_lock<std::mutex>& lock) {
    std::vector<Loop*>& open = board().open;
    const int iteration = loop.started++;
    if (loop.started == loop.count) open.erase(std::find(open.begin(), open.end(), &loop));
    lock.unlock();
    std::exception_ptr error;
    try {
        loop.task(iteration);
    } catch (...) {
        error = std::current_exception();
    }
    lock.lock();
    if (error) loop.error = error;
    if (++loop.finished == loop.count) board().finished.notify_all();
}

}  // namespace

void parallel_for(int count, const std::function<void(int)>& task) {
    if (count <= 0) return;
    Loop loop{task, count};
    std::unique_lock lock(board().mutex);
    board().open.push_back(&loop);
    board().posted.notify_all();
    while (loop.started < count) run_next(loop, lock);
    board().finished.wait(lock, [&] { return loop.finished == count; });
    if (loop.error) std::rethrow_exception(loop.error);
}

double join_parallel_loops(double seconds) {
    using Clock = std::chrono::steady_clock;
    const Deadline end(seconds);
    const auto any_open = [] { return !board().open.empty(); };
    std::chrono::duration<double> worked{0};
    std::unique_lock lock(board().mutex);
    while (!end.expired() && board().posted.wait_until(
                                 lock, std::chrono::system_clock::now() + kLongestWait, any_open)) {
        const Clock::time_point start = Clock::now();
        run_next(*board().open.front(), lock);
        worked += Clock::now() - start;
    }
    return worked.count();
}

}  // namespace agmcc
