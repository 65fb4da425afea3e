// What a separator over arcs is given, and what it returns.
#pragma once

#include "arcs/bounds/certifier.hpp"
#include "arcs/trimming.hpp"
#include "support/deadline.hpp"

namespace agmcc::arcs {

struct Cliques;

// One round of separation on the open node. The separators run side by side, and only read it.
struct Round {
    const Relaxation& lp;
    const ArcCertifier& certifier;    // with the reduced costs and sets of the last bound
    const std::vector<float>& point;  // by place, and exactly 0 where an arc is hardly used
    const Cliques& cliques;           // those that are violated or nearly so
    // How many rounds the node and its ancestors have begun. In round 0 there have been no steps
    // yet, and the point only spreads over the cheap arcs, so a row need not be violated.
    int number;
    uint64_t seed;
    const Deadline& deadline;
    const Trimmable& trimmable;
};

// The rows of one family in one round.
struct Found {
    std::vector<ArcRow> rows;
    std::vector<LoadRow> load_rows;
    std::vector<double> multipliers;  // for the first rows, if they are to start above 0
    int64_t work = 0;                 // in the units of `kWorkPerSecond`
};

// Joins the shares of a parallel loop, in their order. They must have no multipliers.
inline Found merged(std::vector<Found> shares) {
    Found all;
    for (Found& share : shares) {
        all.work += share.work;
        for (ArcRow& row : share.rows) all.rows.push_back(std::move(row));
        for (LoadRow& row : share.load_rows) all.load_rows.push_back(std::move(row));
    }
    return all;
}

}  // namespace agmcc::arcs
