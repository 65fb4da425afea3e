// Open nodes that a search has sent to a worker. They stay in its bound and its checkpoints until
// the reply is collected, so a worker that fails costs only time.
#pragma once

#include <string>
#include <vector>

namespace agmcc {

// The nodes for one worker, as bytes, and where in the search they came from.
struct WorkUnit {
    int64_t ticket = 0;
    // the indexes of the nested parts that hold the nodes, outermost last
    std::vector<size_t> path;
    std::string part;     // the problem of the innermost part, if there is one
    std::string nodes;    // the nodes, and the state of the search that the worker needs
    bool scarce = false;  // there are fewer open nodes than workers
};

// The size of a unit: an even share of the open nodes for each worker, up to this many bytes.
struct Quota {
    int workers;
    size_t bytes;

    size_t share(size_t open) const { return (open + workers - 1) / workers; }
};

}  // namespace agmcc
