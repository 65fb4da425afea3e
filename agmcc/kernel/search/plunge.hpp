// Looks for a tree by taking promising edges and bounding again, with no way back.
#pragma once

#include "search/brancher.hpp"

namespace agmcc {

// Trees go to the tree callback. It stops after `budget` units of the bounder's work.
void plunge(const Shared& shared, Outlet& outlet, Bounder& bounder, Brancher& brancher,
            Subproblem sub, int64_t budget);

}  // namespace agmcc
