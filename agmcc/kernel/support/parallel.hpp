// Loops whose iterations other threads may take over. The kernel starts no threads, so these are
// the caller's threads that have nothing else to do.
//
// A loop must give the same result whichever threads run its iterations, and in whatever order.
#pragma once

#include <atomic>
#include <functional>
#include <set>
#include <string>

namespace agmcc {

// Calls `task` once with each number below `count`, and returns when all of these calls have. If
// any of them throws, so does this. The name is for tests.
void parallel_for(const char* name, int count, const std::function<void(int)>& task);

// Runs iterations of other threads' loops for about `seconds`, or until there has been none for a
// few milliseconds. Returns the time that it worked, and adds the loops' names to `joined`.
double join_parallel_loops(double seconds, std::set<std::string>* joined = nullptr);

// The number of iterations for so many items, if sharing pays from `least` items each.
int tasks_for(size_t items, size_t least);
// Whether that is more than one.
inline bool is_worth_sharing(size_t items, size_t least) { return tasks_for(items, least) > 1; }

// `least` is divided by this. Only tests raise it, so that small problems are shared too.
inline std::atomic<size_t> eagerness{1};

}  // namespace agmcc
