#include "proof/logger.hpp"

#include "support/varint.hpp"

namespace agmcc {
namespace {

// The list of rows starts afresh at this many times a node's own. In a longer one, the gaps
// between the rows in use would cost more bytes than defining them again.
constexpr size_t kListGrowth = 24;

}  // namespace

void ProofLogger::put(std::initializer_list<int64_t> numbers) {
    for (int64_t number : numbers) put_unsigned(steps_, uint64_t(number));
}

NodeId ProofLogger::new_id() {
    if (spare_ids_.empty()) return buffer_->next_node++;
    const NodeId id = spare_ids_.back();
    spare_ids_.pop_back();
    return id;
}

void ProofLogger::load(NodeId node) {
    if (!buffer_) return;
    put({Load, node});
    spare_ids_.push_back(node);
    holding_ = true;
}

NodeId ProofLogger::save() {
    if (!std::exchange(holding_, false)) return kNoNode;
    const NodeId id = new_id();
    put({Save, id});
    return id;
}

NodeId ProofLogger::branch(int id, Fixing value) {
    if (!holding_) return kNoNode;
    const NodeId other = new_id();
    put({Branch, 2 * id + value, other});
    return other;
}

void ProofLogger::price(const Subproblem& sub, const Multipliers& multipliers) {
    if (!holding_) return;
    // List 0 stays empty.
    if (multipliers.values.empty()) return put({Price, 0, 0, 0, 0, 0});
    if (list_ < 0) list_ = buffer_->next_list++;
    if (listed_.size() > kListGrowth * std::max<size_t>(sub.rows.size(), 200)) listed_.clear();
    const int64_t kept = int64_t(listed_.size());
    definitions_.clear();
    picks_.clear();
    for (size_t r = 0; r < multipliers.values.size(); ++r) {
        if (multipliers.values[r] == 0) continue;
        const std::string_view witness = sub.witness_of(sub.rows[r]);
        const uint64_t hash = std::hash<std::string_view>()(witness);
        const auto [entry, fresh] = listed_.try_emplace(hash, int(listed_.size()));
        if (fresh) definitions_ += witness;
        picks_.emplace_back(entry->second, multipliers.values[r]);
    }
    std::sort(picks_.begin(), picks_.end());
    put({Price, list_, kept, int64_t(listed_.size()) - kept});
    steps_ += definitions_;
    put_signed(steps_, multipliers.exponent);
    put({int64_t(picks_.size())});
    int last = 0;
    for (const auto& [place, value] : picks_) put({place - std::exchange(last, place), value});
}

void ProofLogger::fix(const Subproblem& sub, const Fixings& fixings, Cost cutoff,
                      int infeasible_edge) {
    if (!holding_) return;
    if (infeasible_edge >= 0) return put({Fix, cutoff, 2, 2 * sub.edges[infeasible_edge].id, 1});
    put({Fix, cutoff, sub.m() - std::count(fixings.begin(), fixings.end(), Free)});
    for (int e = 0, last = 0; e < sub.m(); ++e)
        if (const int literal = 2 * sub.edges[e].id + fixings[e]; fixings[e] != Free)
            put({literal - std::exchange(last, literal)});
}

void ProofLogger::drop(int id) {
    if (holding_) put({Drop, id});
}

void ProofLogger::close(Cost bound) {
    if (std::exchange(holding_, false)) put({Close, bound == kNoBound ? 0 : bound + 1});
}

// Every tree here breaks the row by at least 1, so a multiplier of the cutoff lifts it that far.
void ProofLogger::refute(const Subproblem& sub, int row, Cost cutoff) {
    if (!holding_) return;
    if (row < 0) {
        price();
        return close();
    }
    Multipliers one{std::vector<Cost>(sub.rows.size()), 0};
    one.values[row] = cutoff;
    price(sub, one);
    close(cutoff);
}

NodeId ProofLogger::fork(NodeId node) {
    if (!buffer_) return kNoNode;
    const NodeId copy = new_id();
    put({Fork, node, copy});
    flush();
    return copy;
}

std::vector<NodeId> ProofLogger::split(const Subproblem& sub, const std::vector<Piece>& pieces) {
    std::vector<NodeId> nodes(pieces.size(), kNoNode);
    if (!buffer_) return nodes;
    std::vector<std::pair<int, int>> parts;
    for (size_t i = 0; i < pieces.size(); ++i)
        for (const FreeEdge& edge : pieces[i].edges) parts.emplace_back(edge.id, int(i));
    std::sort(parts.begin(), parts.end());
    put({Load, sub.node, Split, int64_t(pieces.size())});
    for (const auto& [id, part] : parts) put({part});
    for (NodeId& node : nodes) put({node = new_id()});
    flush();
    return nodes;
}

NodeId ProofLogger::orient(NodeId node, int end) {
    if (!buffer_) return kNoNode;
    const NodeId arcs = new_id();
    put({Load, node, Orient, end, arcs});
    flush();
    return arcs;
}

void ProofLogger::flush() {
    if (buffer_) buffer_->append(steps_);
    steps_.clear();
}

}  // namespace agmcc
