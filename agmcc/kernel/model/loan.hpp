// Open nodes that a search has lent to another process. They stay open, and stay in its bound and
// its checkpoints, until the loan is settled: a borrower that fails loses only time.
#pragma once

#include <string>
#include <vector>

namespace agmcc {

struct Loan {
    int64_t ticket = 0;
    std::vector<size_t> path;  // to the part that it is from, the outermost last
    std::string part;          // that part's problem
    std::string order;         // the nodes, and all else that the borrower needs
    bool scarce = false;       // there are fewer nodes than borrowers
};

// A borrower takes its even share of the nodes, as far as this many bytes hold them.
struct Terms {
    int borrowers;
    size_t bytes;

    size_t share(size_t nodes) const { return (nodes + borrowers - 1) / borrowers; }
};

}  // namespace agmcc
