// Sends work units and collects their replies. These bytes pass only between processes of one
// release.
#include "lagrangian/search/parts.hpp"
#include "lagrangian/search/thread_state.hpp"

namespace agmcc {
namespace {

// a worker goes depth-first once its queue has grown by this many quotas
constexpr size_t kUnitGrowth = 4;

void put(const BranchingHistory& history, Serializer& out) {
    history.save(out);
    out.real(history.step_scale);
}

BranchingHistory get_history(const Problem& problem, Deserializer& in) {
    BranchingHistory history(problem.m);
    history.load(in);
    history.step_scale = float(in.real(0, 1));
    return history;
}

}  // namespace

std::optional<WorkUnit> BranchAndCut::dispatch(Quota quota) {
    if (!root_is_bounded() || finished()) return std::nullopt;
    const std::lock_guard lock(states_mutex_);
    if (!unit_history_ && !(unit_history_ = history())) return std::nullopt;
    const Cost cutoff = shared_.cutoff;
    WorkUnit unit;
    Serializer out;
    if (!queue_.dispatch(quota, cutoff, unit, out)) return std::nullopt;
    out.number(int64_t(std::min(queue_.room() / quota.workers, kUnitGrowth * quota.bytes)));
    out.number(cutoff);
    out.number(root_bound_);
    out.real(shared_.target_gap);
    put(*unit_history_, out);
    if (ProofBuffer* buffer = shared_.options.buffer) {
        if (!unit_list_) unit_list_ = buffer->next_list++;
        buffer->reserve_ids(unit_list_, out);
    }
    unit.nodes = std::move(out.bytes);
    return unit;
}

void BranchAndCut::receive(Deserializer& in) {
    ThreadState& state = *states_[0];
    for (size_t count = in.count(); count > 0; --count) queue_.push(Packed(in, shared_.problem));
    queue_.set_room(size_t(in.number(0, kNoBound)));
    improve(in.cost());
    root_bound_ = in.cost();
    shared_.target_gap = in.real(1, 1e20);
    state.brancher.adopt(*(unit_history_ = get_history(shared_.problem, in)));
    if (shared_.options.buffer) shared_.options.buffer->adopt_ids(in);
}

void BranchAndCut::write_reply(Serializer& reply) {
    ThreadState& state = *states_[0];
    ProofBuffer* buffer = shared_.options.buffer;
    if (state.busy || (buffer && buffer->out_of_ids()))
        throw std::logic_error("a unit of the search cannot be handed back");
    flush_stack(state);
    reply.number(cutoff());
    reply.number(work_);
    BranchingHistory update = state.brancher.history();
    update.keep_changes(*unit_history_);
    put(update, reply);
    reply.text(buffer ? buffer->take() : "");
    queue_.save(reply, cutoff());
}

void BranchAndCut::collect(const WorkUnit& unit, Deserializer* reply) {
    if (!reply) return queue_.collect(unit, std::nullopt);
    // The worker has pruned with its own trees, so those must be known here too.
    if (reply->cost() < cutoff()) throw std::logic_error("a unit came back without its best tree");
    const int64_t work = reply->number(0, kNoBound);
    const BranchingHistory update = get_history(shared_.problem, *reply);
    const std::string_view steps = reply->text();
    std::vector<Packed> left;
    for (size_t count = reply->count(); count > 0; --count)
        left.emplace_back(*reply, shared_.problem);
    // The proof's steps are appended first, since the bound may rise only on what the proof holds.
    if (shared_.options.buffer) shared_.options.buffer->append(steps);
    queue_.collect(unit, std::move(left));
    const std::lock_guard lock(states_mutex_);
    unit_history_->merge(update);
    work_ += work;
    shared_.totals.work += work;
}

std::optional<WorkUnit> Search::dispatch(Quota quota) {
    if (options_.parts && !parts_) consider_parts();
    Parts* parts = parts_;
    return parts ? parts->dispatch(quota) : whole_.dispatch(quota);
}

void Search::collect(WorkUnit unit, Reply* reply, const TreeCallback& on_tree) {
    if (!unit.path.empty()) return parts_.load()->collect(std::move(unit), reply, on_tree);
    if (reply && !reply->tree.empty()) {
        problem_.check(reply->tree);
        on_tree(reply->tree);
    }
    whole_.collect(unit, reply ? &reply->rest : nullptr);
}

void Search::collect(const WorkUnit& unit, std::string_view bytes, const TreeCallback& on_tree) {
    if (bytes.empty()) return collect(unit, nullptr, on_tree);
    Reply reply(bytes, totals_);
    collect(unit, &reply, on_tree);
}

std::optional<WorkUnit> Parts::dispatch(Quota quota) {
    size_t open = 0;
    {
        const std::lock_guard lock(mutex_);
        open = turns_.size();
    }
    if (open > 0) quota.workers = int((quota.workers + open - 1) / open);
    std::shared_ptr<Search> search;
    for (; open > 0; --open) {
        const Part* part = next(search);
        if (!part) break;
        std::optional<WorkUnit> unit = search->dispatch(quota);
        if (!unit) continue;
        if (unit->path.empty()) unit->part = UnitSearch::describe(part->excerpt.problem);
        unit->path.push_back(part->index);
        return unit;
    }
    return std::nullopt;
}

void Parts::collect(WorkUnit unit, Reply* reply, const TreeCallback& on_tree) {
    Part& part = parts_.at(unit.path.back());
    unit.path.pop_back();
    // A part that has finished meanwhile needs nothing more.
    if (const std::shared_ptr<Search> search = search_of(part)) {
        search->collect(std::move(unit), reply, [&](const Tree& tree) { keep(part, tree); });
        const std::lock_guard lock(mutex_);
        review(part);
    }
    if (const std::optional<Tree> tree = joined()) on_tree(*tree);
}

}  // namespace agmcc
