#include "lookahead/look_ahead.hpp"

namespace agmcc {
namespace {

constexpr double kLookAheadWork = 3e8;  // in a second

}  // namespace

LookAhead::LookAhead(const Problem& problem, const Fixings& fixings, const Deadline& deadline,
                     ProofBuffer* buffer, Propagator propagate, Deserializer* saved)
    : deadline_(deadline), propagate_(propagate), buffer_(buffer) {
    Subproblem sub;
    ProofLogger logger(buffer);
    open_ = reduce(problem, fixings, sub);
    usable_ = !buffer || (open_ && sub.m() > 0);  // the other search writes such a proof
    if (!open_ || !usable_) return;
    taken_ = sub.taken;
    usable_ = arcs_.build(problem, sub);
    if (!usable_) return;
    root_ = LookAheadBrancher(arcs_, propagate, logger).root();
    if (saved) {
        done_ = saved->real(0);
        waiting_ = read(*saved);
        open_ = int64_t(waiting_.size());
        if (buffer && saved->more()) buffer->adopt_ids(*saved);
        return;
    }
    waiting_.emplace_back(root_).node = logger.orient(logger.fork(0), arcs_.root_end);
}

// `save`, `write` and `read` are part of the checkpoint format, and so is the numbering of
// `Choices`.
void LookAhead::save(Serializer& out) const {
    const std::lock_guard lock(mutex_);
    size_t count = waiting_.size();
    for (const auto& [ticket, nodes] : units_) count += nodes.size();
    out.real(done_);
    out.number(int64_t(count));
    for (const ChoiceNode& node : waiting_) write(node, out);
    for (const auto& [ticket, nodes] : units_)
        for (const ChoiceNode& node : nodes) write(node, out);
}

void LookAhead::write(const ChoiceNode& node, Serializer& out) const {
    out.real(node.share);
    out.number(node.node);
    for (int w = 0; w < arcs_.words; ++w) {
        out.number(node.domains.alive[w]);
        out.number(node.entering[w]);
    }
}

std::vector<ChoiceNode> LookAhead::read(Deserializer& in) const {
    std::vector<ChoiceNode> nodes;
    for (size_t count = in.count(); count > 0; --count) {
        ChoiceNode& node = nodes.emplace_back(root_);
        node.share = in.real(0);
        node.node = in.number(kNoNode, kNoBound);
        for (int w = 0; w < arcs_.words; ++w) {
            node.domains.alive[w] &= uint16_t(in.number(0, 0xffff));
            const int arc = int(in.number(-1, arcs_.words * Choices::kBits - 1));
            if (arc >= 0) {
                in.require(arcs_.head[arc / Choices::kBits] == w && arcs_.row[arc] > 0);
                in.require(LookAheadBrancher::enter(arcs_, node, arc));
                node.domains.open[w / Choices::kBlock] &= ~(uint32_t(1) << w % Choices::kBlock);
            }
            const int first = arcs_.head[w];
            in.require(!node.domains.alive[w] || node.entering[first] < 0);
        }
    }
    return nodes;
}

// The newest nodes are sent, as a thread would take them, which keeps the number of open nodes
// small.
std::optional<WorkUnit> LookAhead::dispatch(Quota quota) {
    const std::lock_guard lock(mutex_);
    if (waiting_.empty()) return std::nullopt;
    WorkUnit unit;
    unit.scarce = waiting_.size() < size_t(quota.workers);
    const size_t fit = 1 + quota.bytes / (20 + 4 * size_t(arcs_.words));
    const auto first = waiting_.end() - std::min(quota.share(waiting_.size()), fit);
    std::vector<ChoiceNode>& sent = units_[unit.ticket = ++tickets_];
    std::move(first, waiting_.end(), std::back_inserter(sent));
    waiting_.erase(first, waiting_.end());
    Serializer out;
    out.real(0);
    out.number(int64_t(sent.size()));
    for (const ChoiceNode& node : sent) write(node, out);
    if (buffer_) buffer_->reserve_ids(0, out);  // it prices with no rows
    unit.nodes = std::move(out.bytes);
    return unit;
}

void LookAhead::write_reply(Serializer& reply) const {
    if (open_ != int64_t(waiting_.size()) || (buffer_ && buffer_->out_of_ids()))
        throw std::logic_error("a unit of the look-ahead search cannot be handed back");
    save(reply);
    reply.number(nodes_), reply.text(buffer_ ? buffer_->take() : "");
}

void LookAhead::collect(const WorkUnit& unit, Deserializer* reply) {
    const double done = reply ? reply->real(0) : 0;
    std::vector<ChoiceNode> left = reply ? read(*reply) : std::vector<ChoiceNode>();
    const std::lock_guard lock(mutex_);
    std::vector<ChoiceNode>& sent = units_.at(unit.ticket);
    if (reply) {
        nodes_ += reply->number(0, kNoBound);
        if (buffer_) buffer_->append(reply->text());
        done_ += done;
        open_ += int64_t(left.size()) - int64_t(sent.size());
        sent = std::move(left);
    }
    std::move(sent.begin(), sent.end(), std::back_inserter(waiting_));
    units_.erase(unit.ticket);
}

double LookAhead::run(double effort, const std::function<void(const Tree&)>& on_tree) {
    if (!usable_ || finished()) return 0;
    ProofLogger logger(buffer_);
    LookAheadBrancher brancher(arcs_, propagate_, logger);
    std::vector<ChoiceNode> stack;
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
            ChoiceNode node = std::move(stack.back());
            stack.pop_back();
            const size_t before = stack.size();
            if (brancher.expand(node, stack)) {
                Tree tree = taken_;
                for (int arc : node.entering)
                    if (arc >= 0) tree.push_back(arcs_.edge[arc]);
                on_tree(tree);
                going = false;
            }
            if (stack.size() == before) done += node.share;
            going &= double(brancher.work) < effort * kLookAheadWork && !deadline_.expired();
        }
        logger.flush();
        const std::lock_guard lock(mutex_);
        done_ += done;
        nodes_ += nodes;
        open_ += int64_t(stack.size()) - 1;
        std::move(stack.begin(), stack.end(), std::back_inserter(waiting_));
        stack.clear();
    }
    return double(brancher.work) / kLookAheadWork;
}

double LookAhead::progress() const {
    const std::lock_guard lock(mutex_);
    return done_;
}

}  // namespace agmcc
