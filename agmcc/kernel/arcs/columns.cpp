#include "arcs/columns.hpp"

#include "arcs/relaxation.hpp"
#include "support/processor.hpp"
#include "support/random.hpp"

namespace agmcc::arcs {
namespace {

constexpr int kPasses = 3;  // of propagation. More seldom find anything.

LoadSet loads_between(int64_t least, int64_t most) {
    least = std::max<int64_t>(least, 0), most = std::min<int64_t>(most, kHighestLoad);
    return least > most ? 0 : LoadSet((uint64_t(2) << most) - (uint64_t(1) << least));
}

int highest_load(LoadSet loads) {
    int load = -1;
    for (; loads; loads >>= 1) ++load;
    return load;
}

int64_t rounded_up(int64_t amount, const LoadRow& row) {
    return (row.p * amount + row.q - 1) / row.q;
}

uint64_t hash_of(const LoadRow& row) {
    uint64_t hash = Random(uint64_t(row.p) << 32 | uint64_t(row.q)).next();
    for (int v : row.set) hash = Random(hash + uint64_t(v)).next();
    return hash;
}

}  // namespace

void add_loads(const Problem& problem, Node& node, Tally& tally) {
    const Loads& loads = problem.loads;
    if (loads.highest == 0) return;
    std::vector<char> is_balanced(problem.n, true);
    for (ArcId arc : node.arcs) {
        const int head = arc.head(problem), e = arc.edge();
        const bool is_tracked = loads.is_tracked(e);
        is_balanced[head] &= is_tracked;
        node.loads.push_back(
            is_tracked ? loads_between(loads.coarse_demand[head], loads.coarse_capacity[e]) : 1);
    }
    node.load_values.resize(node.arcs.size() * (loads.highest + 1));
    for (int v : node.vertices)
        node.load_rows.push_back({share(tally, LoadRow{{v}, 1, 1, bool(is_balanced[v])})});
}

Columns::Columns(Relaxation& lp) : width(lp.problem.loads.highest + 1), lp_(lp) {}

void Columns::open() {
    node_ = lp_.node;
    if (!has_loads()) return;
    inside_.assign(lp_.n + 1, false);
    start_.assign(1, 0);
    coefficients_.clear();
    terms_.clear();
    rhs.clear();
    hashes_.clear();
}

void Columns::load_rows() {
    for (size_t r = rhs.size(); r < node_->load_rows.size(); ++r)
        write_out(*node_->load_rows[r].row);
}

// An arc whose load is not tracked comes from the root vertex. It counts as used and full.
void Columns::write_out(const LoadRow& row) {
    const Loads& loads = lp_.problem.loads;
    int64_t demand = 0, untracked = 0;
    for (int vertex : row.set) inside_[lp_.vertex_place(vertex)] = true;
    for (int vertex : row.set) {
        const int v = lp_.vertex_place(vertex);
        demand += loads.coarse_demand[vertex];
        for (Place a = lp_.first[v]; a < lp_.first[v + 1]; ++a) {
            if (inside_[lp_.tail[a]]) continue;
            if (lp_.tail[a] < lp_.n || loads.is_tracked(lp_.edge(a)))
                terms_.push_back({a, -1});
            else
                untracked += rounded_up(loads.coarse_capacity[lp_.edge(a)], row);
        }
        for (Place a : lp_.leaving[v])
            if (!inside_[lp_.head[a]]) terms_.push_back({a, 1});
    }
    for (int vertex : row.set) inside_[lp_.vertex_place(vertex)] = false;
    for (int d = 0; d < width; ++d) coefficients_.push_back(-int(rounded_up(d, row)));
    for (int d = 0; d < width; ++d) coefficients_.push_back(row.p * d / row.q);
    start_.push_back(int(terms_.size()));
    rhs.push_back(untracked - rounded_up(demand, row));
}

bool Columns::add(LoadRow row) {
    if (hashes_.empty())
        for (const DualisedLoadRow& own : node_->load_rows) hashes_.insert(hash_of(*own.row));
    if (!hashes_.insert(hash_of(row)).second) return false;
    write_out(row);
    node_->load_rows.push_back({share(lp_.tally, std::move(row))});
    return true;
}

void Columns::drop_idle_rows(int patience) {
    std::vector<DualisedLoadRow>& own = node_->load_rows;
    int kept = 0, end = 0;
    for (int r = 0, begin = 0, count = rows(); r < count; ++r) {
        const int next = start_[r + 1];
        own[r].idle = own[r].multiplier > 0 ? 0 : own[r].idle + 1;
        if (own[r].idle <= patience || own[r].row->required()) {
            std::copy(terms_.begin() + begin, terms_.begin() + next, terms_.begin() + end);
            std::copy_n(coefficients(r, -1), 2 * width, &coefficients_[2 * kept * width]);
            std::swap(own[kept], own[r]);
            rhs[kept] = rhs[r];
            start_[++kept] = end += next - begin;
        }
        begin = next;
    }
    own.resize(kept);
    rhs.resize(kept);
    start_.resize(kept + 1);
    terms_.resize(end);
    coefficients_.resize(2 * kept * width);
    hashes_.clear();
}

int Columns::count() const {
    if (!has_loads()) return lp_.m();
    int count = 0;
    for (LoadSet loads : node_->loads)
        for (; loads; loads &= loads - 1) ++count;
    return count;
}

// What enters a vertex is at least its demand and the loads of the forced arcs that leave it, and
// at most its demand and the loads of all that leave it. What is left over limits each of those.
void Columns::propagate() {
    if (!has_loads()) return;
    const Loads& loads = lp_.problem.loads;
    std::vector<LoadSet>& own = node_->loads;
    const auto forced_load = [&](Place a) {
        return lp_.forced(a) && own[a] ? lowest_bit(own[a]) : 0;
    };
    bool changed = true;
    const auto keep = [&](Place a, LoadSet possible) {
        changed |= (own[a] & ~possible) != 0;
        own[a] &= possible;
    };
    for (int pass = 0; pass < kPasses && std::exchange(changed, false); ++pass)
        for (int v = 0; v < lp_.n; ++v) {
            int64_t least = loads.coarse_demand[node_->vertices[v]], most = least, entering = -1;
            for (Place a : lp_.leaving[v]) {
                least += forced_load(a);
                most += std::max(highest_load(own[a]), 0);
            }
            for (Place a = lp_.first[v]; a < lp_.first[v + 1]; ++a) {
                const bool is_tracked = loads.is_tracked(lp_.edge(a));
                if (is_tracked) keep(a, loads_between(least, most));
                const int highest =
                    is_tracked ? highest_load(own[a]) : loads.coarse_capacity[lp_.edge(a)];
                entering = std::max<int64_t>(entering, highest);
            }
            for (Place a : lp_.leaving[v])
                keep(a, loads_between(0, entering - least + forced_load(a)));
        }
}

}  // namespace agmcc::arcs
