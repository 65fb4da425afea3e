#include "lagrangian/transfer/unit_search.hpp"

namespace agmcc {
namespace {

constexpr int kMost = std::numeric_limits<int>::max();

std::optional<Problem> read_problem(std::string_view bytes) {
    if (bytes.empty()) return std::nullopt;
    Deserializer in(bytes);
    const int n = int(in.number(1, kMost));
    const std::vector<int> ends = in.numbers<int>(0, kMost), pairs = in.numbers<int>(0, kMost);
    std::vector<Cost> costs = in.numbers<Cost>(0, kMaxTreeCost);
    std::vector<Constraint> limits(in.count());
    for (Constraint& row : limits) {
        row.terms.resize(in.count());
        for (Term& term : row.terms)
            term = {int(in.number(0, kMost)), int(in.number(-kMost, kMost))};
        row.rhs = in.number(-kMaxTreeCost, kMaxTreeCost);
    }
    return Problem(n, ends, std::move(costs), pairs, std::move(limits));
}

SearchOptions alone(SearchOptions options, ProofBuffer* buffer) {
    options.threads = 1;
    options.buffer = buffer;
    return options;
}

auto counts(Totals& totals) {
    std::vector all{&totals.nodes};
    for (std::atomic<int64_t>& count : totals.rows) all.push_back(&count);
    return all;
}

}  // namespace

std::string UnitSearch::describe(const Problem& part) {
    std::vector<int> ends, pairs;
    for (int e = 0; e < part.m; ++e) {
        ends.insert(ends.end(), {part.u[e], part.v[e]});
        for (int f : part.rivals[e])
            if (f < e) pairs.insert(pairs.end(), {f, e});
    }
    Serializer out;
    out.number(part.n);
    out.numbers(ends);
    out.numbers(pairs);
    out.numbers(part.cost);
    out.number(part.limits->size());
    for (int r = 0; r < part.limits->size(); ++r) {
        const Constraint& row = (*part.limits)[r];
        out.number(int64_t(row.terms.size()));
        for (const Term& term : row.terms) {
            out.number(term.edge);
            out.number(term.coefficient);
        }
        out.number(row.rhs);
    }
    return out.bytes;
}

UnitSearch::UnitSearch(const Problem& whole, const Deadline& deadline, SearchOptions options,
                       bool proving, std::string_view part, std::string_view nodes)
    : part_(read_problem(part)),
      search_(part_ ? *part_ : whole, deadline, alone(options, proving ? &buffer_ : nullptr),
              totals_) {
    Deserializer in(nodes);
    search_.receive(in);
}

double UnitSearch::run(double effort, const Callbacks& callbacks) {
    const auto keep = [&](const Tree& tree) {
        Cost cost = 0;
        for (int e : best_ = tree) cost += part_->cost[e];
        search_.improve(cost);
    };
    return search_.run(effort, part_ ? Callbacks{keep, {}} : callbacks);
}

void UnitSearch::improve(Cost cost, const Tree&) {
    if (!part_) search_.improve(cost);
}

void UnitSearch::add_cut(Constraint cut) {
    if (!part_) search_.add_cut(std::move(cut));
}

void UnitSearch::save(Serializer& out) {
    for (const auto* count : counts(totals_)) out.number(*count);
    out.numbers(best_);
    search_.write_reply(out);
}

Reply::Reply(std::string_view bytes, Totals& totals) : rest(bytes) {
    for (auto* count : counts(totals)) *count += rest.number(0, kNoBound);
    tree = rest.numbers<int>(0, kMost);
}

}  // namespace agmcc
