#include "lookahead/look_ahead.hpp"

namespace agmcc {
namespace {

constexpr double kWorkPerSecond = 3e8;

}  // namespace

LookAhead::LookAhead(const Problem& problem, const Fixings& fixings, const Deadline& deadline,
                     Journal* journal, Propagator propagate)
    : deadline_(deadline), propagate_(propagate), journal_(journal) {
    Subproblem sub;
    Scribe scribe(journal);
    open_ = reduce(problem, fixings, sub);
    usable_ = !journal || (open_ && sub.m() > 0);  // the other search writes such a proof
    if (!open_ || !usable_) return;
    taken_ = sub.taken;
    usable_ = arcs_.build(problem, sub);
    if (!usable_) return;
    waiting_.push_back(Looker(arcs_, propagate, scribe).root());
    waiting_.back().node = scribe.orient(scribe.fork(0), arcs_.root_end);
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
