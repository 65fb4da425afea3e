// Branch-and-cut on the relaxation over arcs.
//
// Its root is cut for as long as that pays. Arcs are removed only if every tree with them costs
// more than the best one, so the root keeps that tree. When the root falls into independent parts,
// each part therefore starts with a tree of its own, and is searched for a cheaper one.
#pragma once

#include <list>
#include <map>
#include <optional>
#include <set>

#include "arcs/search/brancher.hpp"
#include "arcs/search/logger.hpp"
#include "search/shared.hpp"

namespace agmcc::arcs {

// The last point and reduced costs at the roots of the parts, by edge.
struct Guidance {
    std::vector<float> values, reduced_costs;
};

// Its methods mean what those of `BranchAndCut` do. It counts its nodes in the caller's `totals`.
class ArcSearch {
  public:
    ArcSearch(const Problem& problem, const Fixings& fixings, const Deadline& deadline,
              SearchOptions options, Totals& totals, Deserializer* saved = nullptr);

    // In saving.cpp.
    void save(Serializer& out);
    // Works on whole rounds. With no node to take, it joins the parallel loops of the others.
    double run(double effort, const Callbacks& callbacks);
    // Whether a thread would find something to do.
    bool has_work();
    void improve(Cost cost, const Tree& tree = {});
    void add_cut(Constraint cut) { shared_.pool.add(std::move(cut)); }
    // Its steps stay out of a proof until this is called, and its bound must not be reported
    // before. So a proof to which it adds nothing keeps format 1.
    void release_steps();

    bool finished() const { return bound_ >= shared_.cutoff; }
    Cost bound() const {
        // In this order: nodes closed before the first read were closed by a cutoff that the second
        // sees.
        const Cost open = bound_;
        return std::min<Cost>(open, shared_.cutoff);
    }
    // The sum of the parts' best dual values. Under a proof it is often ahead of the bound.
    double estimate() const { return estimate_; }
    Cost cutoff() const { return shared_.cutoff; }
    int rounds() const { return rounds_; }
    // Whether the node limit has kept a node from branching.
    bool is_out_of_nodes() const { return is_out_of_nodes_; }
    size_t peak_bytes() const { return peak_bytes_; }
    const Totals& totals() const { return shared_.totals; }
    const Shared& shared() const { return shared_; }
    // What holds for each tree below the cutoff, by the arcs that the first root has left.
    Fixings fixings();
    Guidance guidance();
    Tree incumbent();

  private:
    struct Part {
        // The arcs of its best tree. The part that has all vertices needs none.
        std::vector<ArcId> best;
        Cost cost = kNoBound;
        std::multimap<double, Node> waiting;  // by estimate
        std::multiset<Cost> bounds;           // of its waiting nodes, and of those being worked on
        double estimate = 0;
        int64_t work = 0;
    };
    struct ThreadState {
        ThreadState(const Shared& shared, Tally& tally)
            : bounder(shared, tally), logger(shared.options.buffer) {}

        ArcBounder bounder;
        ArcLogger logger;
        const Callbacks* callbacks = nullptr;
        Part* part = nullptr;
    };
    // What a round leaves of a node. Its parts, if any, take the place of the node's own part.
    struct Outcome {
        std::vector<Node> nodes;
        std::list<Part> parts;
    };

    void load(Deserializer& in);
    bool any_waiting() const;
    bool has_time() const;
    size_t bytes() const;
    void make_room();
    bool step(ThreadState& state);
    std::optional<Node> take_node(ThreadState& state);
    void hand_back(ThreadState& state, Cost held_bound, int64_t work, Outcome outcome);
    void push(Part& part, Node node);
    void add_up_bounds();
    Cost cutoff_of(const Part& part);
    Outcome process(ThreadState& state, Node& node);
    bool bound_node(ThreadState& state, Node& node);
    void seek_trees(ThreadState& state, const Node& node, Cost cutoff);
    bool tighten(ThreadState& state, Node& node, Cost cutoff);
    void offer(ThreadState& state, const std::vector<Place>& chosen);
    std::optional<std::vector<Place>> best_tree_within(ThreadState& state);
    void publish(ThreadState& state);
    std::list<Part> split(ThreadState& state);
    std::vector<Node> branch(ThreadState& state, Node& node);
    void pass_on_steps(ArcLogger& logger);

    Shared shared_;
    Tally tally_;
    ArcBrancher brancher_;
    std::mutex mutex_;  // guards the parts, and the members down to `released_`
    std::vector<std::unique_ptr<ThreadState>> idle_states_;
    std::list<Part> parts_;  // those that are still open
    bool is_whole_ = true;
    std::vector<ArcId> settled_;  // the best arcs of the other parts
    Cost settled_cost_ = 0;
    std::vector<ArcId> entering_;  // the incumbent, by vertex
    Cost incumbent_cost_ = kNoBound;
    Fixings fixings_;
    Guidance guidance_;
    size_t node_bytes_ = 0;  // of the waiting nodes
    int large_nodes_at_work_ = 0;
    std::string withheld_steps_;
    int version_ = 2;  // of the format of proofs, that its steps need
    bool released_ = false;
    std::atomic<Cost> bound_{0};
    std::atomic<double> estimate_{0};
    std::atomic<int> rounds_{0};
    std::atomic<bool> is_out_of_nodes_{false};
    std::atomic<size_t> peak_bytes_{0};
    std::atomic<double> round_seconds_{0};  // of the latest round
};

}  // namespace agmcc::arcs
