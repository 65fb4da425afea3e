#include "bounds/probing.hpp"

#include "model/subproblem.hpp"

namespace agmcc {
namespace {

constexpr double kWorkPerSecond = 5e7;

class Prober {
  public:
    Prober(const Problem& problem, const Deadline& deadline)
        : deadline_(deadline), restrictor_(problem) {}

    // Takes bridges until there are none. False if the graph falls apart.
    bool settle(Subproblem& sub) {
        while (!deadline_.expired()) {
            work += 10 + sub.m() + sub.n;
            const int count = find_bridges(sub);
            if (count <= 0) return count == 0;
            if (!restrictor_.apply(sub, bridges_, scratch_)) return false;
            std::swap(sub, scratch_);
        }
        return true;
    }

    bool assume(const Subproblem& sub, int edge, Fixing value, Subproblem& result) {
        return restrictor_.apply(sub, edge, value, result) && settle(result);
    }

    double work = 0;

  private:
    // Tarjan's method with an explicit stack. Returns the count, or -1 if disconnected.
    int find_bridges(const Subproblem& sub) {
        list_incident_edges(sub, incident_);
        bridges_.assign(sub.m(), Free);
        time_.assign(sub.n, 0);
        int clock = time_[0] = 1, count = 0;
        stack_.assign(1, {0, -1, 0, 1});
        for (;;) {
            Frame& frame = stack_.back();
            if (frame.next < incident_[frame.vertex].size()) {
                const int e = incident_[frame.vertex][frame.next++];
                const int other = frame.vertex ^ sub.edges[e].u ^ sub.edges[e].v;
                if (!time_[other])
                    stack_.push_back({other, e, 0, time_[other] = ++clock});
                else if (e != frame.entered_by)
                    frame.low = std::min(frame.low, time_[other]);
                continue;
            }
            const Frame done = frame;
            stack_.pop_back();
            if (stack_.empty()) return clock == sub.n ? count : -1;
            stack_.back().low = std::min(stack_.back().low, done.low);
            if (done.low == time_[done.vertex]) bridges_[done.entered_by] = In, ++count;
        }
    }

    struct Frame {
        int vertex, entered_by, next, low;
    };

    const Deadline& deadline_;
    Restrictor restrictor_;
    Subproblem scratch_;
    Adjacency incident_;
    Fixings bridges_;
    std::vector<int> time_;
    std::vector<Frame> stack_;
};

}  // namespace

std::optional<Fixings> probe(const Problem& problem, const Fixings& fixings, double effort,
                             const Deadline& deadline) {
    Subproblem sub, trial;
    Prober prober(problem, deadline);
    if (!reduce(problem, fixings, sub) || !prober.settle(sub)) return std::nullopt;
    prober.work = 0;
    // Round and round, until every free edge has passed since the last change.
    for (int e = 0, passed = 0; passed < sub.m();) {
        if (prober.work >= effort * kWorkPerSecond || deadline.expired()) break;
        e %= sub.m();
        if (problem.rivals[sub.edges[e].id].size() == 0 || prober.assume(sub, e, In, trial)) {
            ++e, ++passed;
            continue;
        }
        if (!prober.assume(sub, e, Out, trial)) return std::nullopt;
        std::swap(sub, trial);
        passed = 0;
        prober.work = 0;
    }
    Fixings result(problem.m, Out);
    for (int id : sub.taken) result[id] = In;
    for (const FreeEdge& edge : sub.edges) result[edge.id] = Free;
    return result;
}

}  // namespace agmcc
