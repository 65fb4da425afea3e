#include "support/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#include "support/deadline.hpp"

#ifndef _WIN32
#include <pthread.h>
#endif

namespace agmcc {
namespace {

using Clock = std::chrono::steady_clock;

// Waking a thread takes longer than many an iteration, so a thread polls for this long first.
constexpr std::chrono::microseconds kPolling{300};
constexpr std::chrono::milliseconds kLongestWait{5};
constexpr size_t kMostTasks = 16;

// The iterations from `front` to before `back` have not started. The loop's own thread takes them
// from the front and the others from the back, so that each tends to meet data in its own cache.
struct Loop {
    const char* name;
    const std::function<void(int)>& task;
    int front, back;
    std::atomic<int> unfinished;
    std::exception_ptr error{};
};

// These are shared by all runs in the process. The mutex also guards the members of each loop.
struct Board {
    std::mutex mutex;
    std::condition_variable posted, finished;
    std::vector<Loop*> open;  // the loops with an iteration that has not started
    std::atomic<bool> any_open{false};
};

// It is never destroyed, since a thread may still be waiting on it when the process exits.
Board* current_board = new Board;
Board& board() { return *current_board; }

#ifndef _WIN32
// The child of a fork has none of the other threads, whose loops and lock are on the old board.
[[maybe_unused]] const int renewal =
    pthread_atfork(nullptr, nullptr, [] { current_board = new Board; });
#endif

template <class Condition>
void poll(Condition is_met) {
    if (is_met()) return;
    const Clock::time_point end = Clock::now() + kPolling;
    while (!is_met() && Clock::now() < end) std::this_thread::yield();
}

void acquire(std::unique_lock<std::mutex>& lock) {
    poll([&] { return lock.owns_lock() || lock.try_lock(); });
    if (!lock.owns_lock()) lock.lock();
}

// Waits until the condition is met, or for a few milliseconds. The lock is held before and after.
template <class Condition>
bool wait(std::condition_variable& signal, std::unique_lock<std::mutex>& lock, Condition is_met) {
    if (is_met()) return true;
    lock.unlock();
    poll(is_met);
    acquire(lock);
    return signal.wait_until(lock, std::chrono::system_clock::now() + kLongestWait, is_met);
}

void run_next(Loop& loop, bool is_own, std::unique_lock<std::mutex>& lock) {
    std::vector<Loop*>& open = board().open;
    const int iteration = is_own ? loop.front++ : --loop.back;
    if (loop.front == loop.back) open.erase(std::find(open.begin(), open.end(), &loop));
    board().any_open = !open.empty();
    lock.unlock();
    std::exception_ptr error;
    try {
        loop.task(iteration);
    } catch (...) {
        error = std::current_exception();
    }
    acquire(lock);
    if (error) loop.error = error;
    if (--loop.unfinished == 0) board().finished.notify_all();
}

}  // namespace

int tasks_for(size_t items, size_t least) {
    return int(std::min<size_t>(items * eagerness / least + 1, kMostTasks));
}

void parallel_for(const char* name, int count, const std::function<void(int)>& task) {
    if (count == 1) task(0);
    if (count <= 1) return;
    Loop loop{name, task, 0, count, {count}};
    std::unique_lock lock(board().mutex, std::defer_lock);
    acquire(lock);
    board().open.push_back(&loop);
    board().any_open = true;
    board().posted.notify_all();
    while (loop.front < loop.back) run_next(loop, true, lock);
    while (!wait(board().finished, lock, [&] { return loop.unfinished == 0; })) {
    }
    if (loop.error) std::rethrow_exception(loop.error);
}

double join_parallel_loops(double seconds, std::set<std::string>* joined) {
    const Deadline end(seconds);
    std::chrono::duration<double> worked{0};
    std::unique_lock lock(board().mutex);
    while (!end.expired() && wait(board().posted, lock, [] { return board().any_open.load(); })) {
        const Clock::time_point start = Clock::now();
        if (joined) joined->insert(board().open.front()->name);
        run_next(*board().open.front(), false, lock);
        worked += Clock::now() - start;
    }
    return worked.count();
}

}  // namespace agmcc
