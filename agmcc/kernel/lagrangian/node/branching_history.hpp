// What a search has learned about branching, in the role of pseudocosts.
#pragma once

#include "support/serialization.hpp"

namespace agmcc {

// Checkpoints hold all of it but the step scale.
struct BranchingHistory {
    // Decaying sums over an edge's strong-branching evaluations: the log of gain over score, and
    // the count.
    struct EdgeRecord {
        float score_error = 0, evaluations = 0;
    };

    explicit BranchingHistory(int m) : records(m) {}

    void save(Serializer& out) const {
        out.real(typical_gain);
        out.number(observations);
        for (const EdgeRecord& edge : records) {
            out.real(edge.score_error);
            out.real(edge.evaluations);
        }
    }
    void load(Deserializer& in) {
        typical_gain = in.real(0);
        observations = in.number(0, 2000);
        for (EdgeRecord& edge : records) edge = {float(in.real(-200, 200)), float(in.real(0, 100))};
    }

    // Keeps only the edges whose record has changed since `before`.
    void keep_changes(const BranchingHistory& before) {
        for (size_t e = 0; e < records.size(); ++e)
            if (records[e].score_error == before.records[e].score_error) records[e] = {};
    }
    void merge(const BranchingHistory& update) {
        typical_gain = update.typical_gain;
        observations = update.observations;
        step_scale = update.step_scale;
        for (size_t e = 0; e < records.size(); ++e)
            if (update.records[e].evaluations > 0) records[e] = update.records[e];
    }

    std::vector<EdgeRecord> records;  // by edge
    double typical_gain = 0;
    int64_t observations = 0;
    // The size of a node's steps, as a share of the usual. It is small in a large network.
    float step_scale = 1;
};

}  // namespace agmcc
