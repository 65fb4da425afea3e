#include "presolve/probing.hpp"

#include "proof/logger.hpp"

namespace agmcc {
namespace {

constexpr double kProbingWork = 5e7;  // in a second
constexpr double kHopeless = 20;      // times the effort, for one pass over the edges

// Tries fixings, and follows their consequences through conflicts and bridges.
class Prober {
  public:
    Prober(const Problem& problem, const Deadline& deadline, ProofLogger& logger)
        : deadline_(deadline),
          restrictor_(problem),
          logger_(logger),
          beyond_(problem.above_all_trees()) {}

    // Fixes bridges to 1 until there are none. Returns false if the graph becomes disconnected. The
    // steps go into the proof if `logged`.
    bool propagate(Subproblem& sub, bool logged) {
        while (logged || !deadline_.expired()) {
            work += 10 + sub.m() + sub.n;
            const int count = find_bridges(sub);
            if (count <= 0) return count == 0;
            if (logged) {
                logger_.price();
                logger_.fix(sub, bridges_, beyond_);
            }
            if (!restrictor_.apply(sub, bridges_, scratch_)) return false;
            std::swap(sub, scratch_);
        }
        return true;
    }

    bool assume(const Subproblem& sub, int edge, Fixing value, Subproblem& result, bool logged) {
        return restrictor_.apply(sub, edge, value, result) && propagate(result, logged);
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
            if (done.low == time_[done.vertex]) {
                bridges_[done.entered_by] = In;
                ++count;
            }
        }
    }

    struct Frame {
        int vertex, entered_by, next, low;
    };

    const Deadline& deadline_;
    Restrictor restrictor_;
    ProofLogger& logger_;
    const Cost beyond_;  // more than the cost of any tree
    Subproblem scratch_;
    Adjacency incident_;
    Fixings bridges_;
    std::vector<int> time_;
    std::vector<Frame> stack_;
};

}  // namespace

std::optional<Fixings> probe(const Problem& problem, const Fixings& fixings, double effort,
                             const Deadline& deadline, ProofBuffer* buffer) {
    Subproblem sub, trial;
    ProofLogger logger(buffer);
    Prober prober(problem, deadline, logger);
    const bool logged = buffer != nullptr;
    const auto no_tree = [&] {
        logger.refute();
        logger.flush();
        return std::nullopt;
    };
    logger.load(0);
    if (!reduce(problem, fixings, sub) || !prober.propagate(sub, logged)) return no_tree();
    prober.work = 0;
    // A probe takes time in proportion to the graph. In a large one, only a small share of the
    // edges could be probed.
    if (double(sub.m()) * (sub.m() + sub.n) > kHopeless * effort * kProbingWork) effort /= 10;
    // Probe the edges cyclically, until every free edge has been probed since the last fixing.
    for (int e = 0, passed = 0; passed < sub.m();) {
        if (prober.work >= effort * kProbingWork || deadline.expired()) break;
        e %= sub.m();
        if (problem.rivals[sub.edges[e].id].size() == 0 ||
            prober.assume(sub, e, In, trial, false)) {
            ++e;
            ++passed;
            continue;
        }
        if (logged) {
            const NodeId out = logger.branch(sub.edges[e].id, In);
            prober.assume(sub, e, In, trial, true);
            logger.refute();
            logger.load(out);
        }
        if (!prober.assume(sub, e, Out, trial, logged)) return no_tree();
        std::swap(sub, trial);
        passed = 0;
        prober.work = 0;
    }
    // The checker drops the edges that close a cycle only when it prices a node.
    logger.price();
    logger.save();  // under the id that it was loaded from
    logger.flush();
    Fixings result(problem.m, Out);
    for (int id : sub.taken) result[id] = In;
    for (const FreeEdge& edge : sub.edges) result[edge.id] = Free;
    return result;
}

}  // namespace agmcc
