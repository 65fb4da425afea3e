// Loops whose iterations other threads may take over. The kernel starts no threads, so these are
// the caller's threads that have nothing else to do.
//
// A loop must give the same result whichever threads run its iterations, and in whatever order.
#pragma once

#include <functional>

namespace agmcc {

// Calls `task` once with each number below `count`, and returns when all of these calls have. If
// any of them throws, so does this.
void parallel_for(int count, const std::function<void(int)>& task);

// Runs iterations of other threads' loops for about `seconds`, or until there has been none for a
// few milliseconds. Returns the time that it worked.
double join_parallel_loops(double seconds);

}  // namespace agmcc
