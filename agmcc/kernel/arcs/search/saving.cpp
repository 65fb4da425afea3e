// Saves and loads the search over arcs. This is part of the checkpoint format: a change needs a new
// version. Rows and derivations are shared, so each is written once and then named by its number.
#include <cmath>

#include "arcs/search/search.hpp"

namespace agmcc::arcs {
namespace {

constexpr int kMostRounds = 1 << 30;
constexpr int kDeepestDerivation = 1000;
constexpr int kValueUnits = 8000;  // to which a point is rounded

void write_arcs(Serializer& out, const std::vector<ArcId>& arcs) {
    out.number(int64_t(arcs.size()));
    for (ArcId arc : arcs) out.number(arc.number());
}

std::vector<ArcId> read_arcs(Deserializer& in, const Problem& problem) {
    return in.numbers<ArcId>(0, 2 * problem.m - 1);
}

// An edge that no root has seen has an infinite reduced cost, which is written as -1.
void write_guidance(Serializer& out, const Guidance& guidance) {
    for (float value : guidance.values) out.number(int64_t(value * kValueUnits));
    for (float cost : guidance.reduced_costs) out.real(std::isfinite(cost) ? cost : -1);
}

void read_guidance(Deserializer& in, Guidance& guidance) {
    for (float& value : guidance.values) value = float(in.number(0, kValueUnits)) / kValueUnits;
    for (float& cost : guidance.reduced_costs)
        if (const double saved = in.real(); saved >= 0) cost = float(saved);
}

class NodeWriter {
  public:
    explicit NodeWriter(Serializer& out) : out_(out) {}

    void write(const Node& node) {
        out_.numbers(node.vertices);
        write_arcs(out_, node.arcs);
        for (float value : node.values) out_.number(int64_t(value * kValueUnits));
        out_.numbers(node.taken);
        out_.number(int64_t(node.rows.size()));
        for (const DualisedRow& row : node.rows) {
            write(*row.row);
            out_.real(row.multiplier);
        }
        for (int64_t number : {node.bound, node.proof.id, node.proof.listed}) out_.number(number);
        for (int number : {node.pool_rows, node.rounds, node.next_review, int(node.is_root)})
            out_.number(number);
        for (double real : {node.estimate, node.primal_weight, node.core, node.peak,
                            node.earlier_peaks[0], node.earlier_peaks[1], node.branching_gain})
            out_.real(real);
        if (!node.loads.empty()) write_loads(node);
    }

  private:
    using Numbers = std::unordered_map<const void*, int64_t>;

    // Writes the number of an item that is known, or else -1. Returns whether it was known.
    bool refer(const Numbers& known, const void* item) {
        const auto found = known.find(item);
        out_.number(found == known.end() ? -1 : found->second);
        return found != known.end();
    }

    void write_loads(const Node& node) {
        for (LoadSet loads : node.loads) out_.number(loads);
        for (float value : node.load_values) out_.number(int64_t(value * kValueUnits));
        out_.number(int64_t(node.load_rows.size()));
        for (const auto& [row, multiplier, idle] : node.load_rows) {
            out_.real(multiplier);
            if (refer(load_rows_, row.get())) continue;
            out_.numbers(row->set);
            for (int number : {row->q, row->p, int(row->is_equation)}) out_.number(number);
            load_rows_.emplace(row.get(), int64_t(load_rows_.size()));
        }
    }

    void write(const StoredRow& row) {
        if (refer(rows_, &row)) return;
        for (int number : {int(row.kind), row.rank, int(row.required), int(row.terms.size())})
            out_.number(number);
        for (const auto [arc, coefficient] : row.terms) {
            out_.number(arc.number());
            out_.number(coefficient);
        }
        out_.number(row.rhs);
        if (row.derivation) write(*row.derivation);
        rows_.emplace(&row, int64_t(rows_.size()));
    }

    void write(const Derivation& derivation) {
        if (refer(derivations_, &derivation)) return;
        out_.number(int(derivation.kind));
        out_.numbers(derivation.numbers);
        out_.number(int64_t(derivation.hash));
        out_.number(int64_t(derivation.premises.size()));
        for (const SharedDerivation& premise : derivation.premises) write(*premise);
        derivations_.emplace(&derivation, int64_t(derivations_.size()));
    }

    Serializer& out_;
    Numbers rows_, load_rows_, derivations_;
};

class NodeReader {
  public:
    NodeReader(Deserializer& in, const Problem& problem, bool proving, Tally& tally)
        : in_(in), problem_(problem), proving_(proving), tally_(tally) {}

    Node read() {
        Node node;
        node.vertices = in_.numbers<int>(0, problem_.n - 1);
        in_.require(!std::count(node.vertices.begin(), node.vertices.end(), problem_.root_vertex));
        node.arcs = read_arcs(in_, problem_);
        check_graph(node);
        for (size_t a = 0; a < node.arcs.size(); ++a)
            node.values.push_back(float(in_.number(0, kValueUnits)) / kValueUnits);
        node.taken = in_.numbers<int>(0, problem_.m - 1);
        node.rows.resize(in_.count());
        for (DualisedRow& row : node.rows) {
            row.row = read_row();
            row.multiplier = in_.real(0, 1e20);
        }
        node.bound = in_.cost();
        node.proof.id = in_.number(kNoNode, kNoBound);
        // The proof has these rows, but their places are not saved, so they are derived again.
        node.proof.listed = in_.number(0, kMaxTreeCost);
        // Of the pool, only the limits are sure to be in the same places as before.
        node.pool_rows = std::min(int(in_.number(0, kMostRounds)), problem_.limits->size());
        node.rounds = int(in_.number(0, kMostRounds));
        node.next_review = int(in_.number(0, kMostRounds));
        node.is_root = in_.flag();
        node.estimate = in_.real();
        node.primal_weight = in_.real(0, 1e20);
        node.core = in_.real(0, 1e20);
        for (double* real :
             {&node.peak, node.earlier_peaks, node.earlier_peaks + 1, &node.branching_gain})
            *real = in_.real();
        if (problem_.loads.highest > 0 && !node.arcs.empty()) read_loads(node);
        return node;
    }

  private:
    // Each vertex and arc comes once, and the arcs come in the order of their heads.
    void check_graph(const Node& node) const {
        std::vector<int> numbers;
        for (ArcId arc : node.arcs) numbers.push_back(arc.number());
        for (std::vector<int> items : {node.vertices, numbers}) {
            std::sort(items.begin(), items.end());
            in_.require(std::adjacent_find(items.begin(), items.end()) == items.end());
        }
        auto vertex = node.vertices.begin();
        for (ArcId arc : node.arcs) {
            vertex = std::find(vertex, node.vertices.end(), arc.head(problem_));
            in_.require(vertex != node.vertices.end() && !problem_.unusable[arc.edge()]);
        }
    }

    void read_loads(Node& node) {
        const int width = problem_.loads.highest + 1;
        for (size_t a = 0; a < node.arcs.size(); ++a)
            node.loads.push_back(LoadSet(in_.number(0, (int64_t(1) << width) - 1)));
        node.load_values.resize(node.arcs.size() * width);
        for (float& value : node.load_values)
            value = float(in_.number(0, kValueUnits)) / kValueUnits;
        node.load_rows.resize(in_.count());
        in_.require(node.load_rows.size() >= node.vertices.size());
        for (DualisedLoadRow& own : node.load_rows) {
            own.multiplier = in_.real(-1e20, 1e20);
            const int64_t known = in_.number(-1, int64_t(load_rows_.size()) - 1);
            own.row = known >= 0 ? load_rows_[known] : load_rows_.emplace_back(read_load_row());
        }
    }

    std::shared_ptr<const LoadRow> read_load_row() {
        LoadRow row{in_.numbers<int>(0, problem_.n - 1), 0, int(in_.number(1, kHighestLoad))};
        row.p = int(in_.number(1, row.q));
        row.is_equation = in_.flag();
        const auto begin = row.set.begin(), end = row.set.end();
        in_.require(std::adjacent_find(begin, end, std::greater_equal<>()) == end);
        in_.require(!std::count(begin, end, problem_.root_vertex));
        return share(tally_, std::move(row));
    }

    Kind read_kind() { return Kind(in_.number(0, kKinds - 1)); }

    std::shared_ptr<const StoredRow> read_row() {
        const int64_t known = in_.number(-1, int64_t(rows_.size()) - 1);
        if (known >= 0) return rows_[known];
        StoredRow row{read_kind(), {}};
        row.rank = int(in_.number(0, kDeepestDerivation));
        row.required = in_.flag();
        row.terms.resize(in_.count());
        for (auto& term : row.terms) {
            term.arc = ArcId(int(in_.number(0, 2 * problem_.m - 1)));
            term.coefficient = int(in_.number(-kMaxCoefficient, kMaxCoefficient));
        }
        row.rhs = in_.number(-kMaxTreeCost / 8, kMaxTreeCost / 8);
        if (proving_) row.derivation = read_derivation(0);
        return rows_.emplace_back(share(tally_, std::move(row)));
    }

    SharedDerivation read_derivation(int depth) {
        const int64_t known = in_.number(-1, int64_t(derivations_.size()) - 1);
        if (known >= 0) return derivations_[known];
        Derivation derivation{read_kind(), {}, {}, 0};
        derivation.numbers = in_.numbers<int64_t>(-kMaxTreeCost, kMaxTreeCost);
        derivation.hash = uint64_t(in_.number(-kNoBound - 1, kNoBound));
        in_.require(depth < kDeepestDerivation);
        in_.require(int(derivation.numbers.size()) >= numbers_before_set(derivation.kind));
        in_.require(derivation.kind != Kind::Given || derivation.numbers.size() % 2 == 1);
        derivation.premises.resize(in_.count());
        for (SharedDerivation& premise : derivation.premises) premise = read_derivation(depth + 1);
        return derivations_.emplace_back(share(tally_, std::move(derivation)));
    }

    Deserializer& in_;
    const Problem& problem_;
    const bool proving_;
    Tally& tally_;
    std::vector<std::shared_ptr<const StoredRow>> rows_;
    std::vector<std::shared_ptr<const LoadRow>> load_rows_;
    std::vector<SharedDerivation> derivations_;
};

}  // namespace

void ArcSearch::save(Serializer& out) {
    const std::lock_guard lock(mutex_);
    out.text(withheld_steps_);
    out.number(released_);
    out.number(is_whole_);
    out.number(rounds_);
    out.number(shared_.cutoff);
    out.number(bound_);
    write_arcs(out, settled_);
    out.number(int64_t(parts_.size()));
    NodeWriter writer(out);
    for (const Part& part : parts_) {
        if (part.waiting.size() != part.bounds.size())
            throw std::logic_error("a search is saved while it runs");
        write_arcs(out, part.best);
        out.number(int64_t(part.waiting.size()));
        for (const auto& [estimate, node] : part.waiting) writer.write(node);
    }
    write_guidance(out, guidance_);
    out.number(version_);
    out.number(!shared_.trimmable.empty());
}

void ArcSearch::load(Deserializer& in) {
    const Problem& problem = shared_.problem;
    size_t chosen = 0;
    const auto read_tree = [&](std::vector<ArcId>& arcs) {
        arcs = read_arcs(in, problem);
        in.require((chosen += arcs.size()) < size_t(problem.n));
        Cost cost = 0;
        for (ArcId arc : arcs) cost += problem.cost[arc.edge()];
        return cost;
    };
    withheld_steps_ = in.text();
    released_ = in.flag();
    is_whole_ = in.flag();
    in.require(is_whole_ || problem.loads.empty());
    rounds_ = int(in.number(0, kMostRounds));
    shared_.lower_cutoff(in.cost());
    bound_ = in.bound();
    settled_cost_ = read_tree(settled_);
    NodeReader reader(in, problem, shared_.options.buffer, tally_);
    parts_.resize(in.count());
    for (Part& part : parts_) {
        const Cost cost = read_tree(part.best);
        part.cost = is_whole_ ? kNoBound : cost;
        for (size_t count = in.count(); count > 0; --count) {
            Node node = reader.read();
            in.require(node.vertices.size() == (is_whole_ ? problem.n - 1 : part.best.size()));
            push(part, std::move(node));
        }
        in.require(!part.waiting.empty());
    }
    in.require(is_whole_ ? parts_.size() <= 1 && chosen == 0 : chosen + 1 == size_t(problem.n));
    if (in.more()) {  // Format 3 ends here.
        read_guidance(in, guidance_);
        version_ = int(in.number(2, 3));
        if (!in.flag()) shared_.trimmable.clear();  // Its proof lacks the step for that.
    }
    estimate_ = double(bound());
    add_up_bounds();
}

}  // namespace agmcc::arcs
