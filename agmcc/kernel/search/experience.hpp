// What a search has learned about branching. Checkpoints hold it, but for the boldness.
#pragma once

#include "model/archive.hpp"

namespace agmcc {

struct Experience {
    struct History {
        float surprise = 0, trials = 0;
    };

    explicit Experience(int edges) : history(edges) {}

    void save(Saving& out) const {
        out.real(typical_gain), out.number(observations);
        for (const History& edge : history) out.real(edge.surprise), out.real(edge.trials);
    }
    void load(Loading& in) {
        typical_gain = in.real(0), observations = in.number(0, 2000);
        for (History& edge : history) edge = {float(in.real(-200, 200)), float(in.real(0, 100))};
    }

    // Keeps only what is news since then.
    void forget(const Experience& before) {
        for (size_t e = 0; e < history.size(); ++e)
            if (history[e].surprise == before.history[e].surprise) history[e] = {};
    }
    void absorb(const Experience& news) {
        typical_gain = news.typical_gain, observations = news.observations;
        boldness = news.boldness;
        for (size_t e = 0; e < history.size(); ++e)
            if (news.history[e].trials > 0) history[e] = news.history[e];
    }

    std::vector<History> history;  // by edge
    double typical_gain = 0;
    int64_t observations = 0;
    // The size of a node's steps, as a share of the usual. It is small in a large network.
    float boldness = 1;
};

}  // namespace agmcc
