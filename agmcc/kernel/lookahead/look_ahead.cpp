#include "lookahead/look_ahead.hpp"

namespace agmcc {
namespace {

constexpr double kWorkPerSecond = 3e8;

}  // namespace

LookAhead::LookAhead(const Problem& problem, const Fixings& fixings, const Deadline& deadline,
                     Journal* journal, Propagator propagate, Loading* saved)
    : deadline_(deadline), propagate_(propagate), journal_(journal) {
    Subproblem sub;
    Scribe scribe(journal);
    open_ = reduce(problem, fixings, sub);
    usable_ = !journal || (open_ && sub.m() > 0);  // the other search writes such a proof
    if (!open_ || !usable_) return;
    taken_ = sub.taken;
    usable_ = arcs_.build(problem, sub);
    if (!usable_) return;
    ArcNode root = Looker(arcs_, propagate, scribe).root();
    if (saved) {
        load(*saved, root);
        return;
    }
    root.node = scribe.orient(scribe.fork(0), arcs_.root_end);
    waiting_.push_back(std::move(root));
}

// This is part of the checkpoint format, and with it the numbering of `Arcs`.
void LookAhead::save(Saving& out) const {
    out.real(done_), out.number(int64_t(waiting_.size()));
    for (const ArcNode& node : waiting_) {
        out.real(node.share), out.number(node.node);
        for (int w = 0; w < arcs_.words; ++w)
            out.number(node.domains.alive[w]), out.number(node.entering[w]);
    }
}

void LookAhead::load(Loading& in, const ArcNode& root) {
    done_ = in.real(0);
    for (size_t count = open_ = in.count(); count > 0; --count) {
        ArcNode& node = waiting_.emplace_back(root);
        node.share = in.real(0), node.node = in.number(kNoNode, kNoBound);
        for (int w = 0; w < arcs_.words; ++w) {
            node.domains.alive[w] &= uint16_t(in.number(0, 0xffff));
            const int arc = int(in.number(-1, arcs_.words * Arcs::kBits - 1));
            if (arc >= 0) {
                in.require(arcs_.head[arc / Arcs::kBits] == w && arcs_.row[arc] > 0);
                in.require(Looker::enter(arcs_, node, arc));
                node.domains.open[w / Arcs::kBlock] &= ~(uint32_t(1) << w % Arcs::kBlock);
            }
            const int first = arcs_.head[w];
            in.require(!node.domains.alive[w] || node.entering[first] < 0);
        }
    }
}

double LookAhead::run(double effort, const std::function<void(const Tree&)>& show) {
    if (!usable_ || finished()) return 0;
    Scribe scribe(journal_);
    Looker looker(arcs_, propagate_, scribe);
    std::vector<ArcNode> stack;
    bool going = true;
    while (going) {
        {
            const std::lock_guard lock(mutex_);
            wanted_ = waiting_.empty();
            if (waiting_.empty()) break;
            stack.push_back(std::move(waiting_.back()));
            waiting_.pop_back();
        }
        double done = 0;
        int64_t nodes = 0;
        for (; going && !stack.empty() && !(wanted_ && stack.size() > 1); ++nodes) {
            ArcNode node = std::move(stack.back());
            stack.pop_back();
            const size_t before = stack.size();
            if (looker.expand(node, stack)) {
                Tree tree = taken_;
                for (int arc : node.entering)
                    if (arc >= 0) tree.push_back(arcs_.edge[arc]);
                show(tree);
                going = false;
            }
            if (stack.size() == before) done += node.share;
            going &= double(looker.work) < effort * kWorkPerSecond && !deadline_.expired();
        }
        scribe.flush();
        const std::lock_guard lock(mutex_);
        done_ += done;
        nodes_ += nodes;
        open_ += int64_t(stack.size()) - 1;
        std::move(stack.begin(), stack.end(), std::back_inserter(waiting_));
        stack.clear();
    }
    return double(looker.work) / kWorkPerSecond;
}

double LookAhead::progress() const {
    const std::lock_guard lock(mutex_);
    return done_;
}

}  // namespace agmcc
