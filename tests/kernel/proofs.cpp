// The kernel's proofs check, and no change to their bytes upsets the checker or misleads it.
#define AGMCC_NO_MAIN
// The checker has a function of the name of the tests' macro.
#pragma push_macro("expect")
#undef expect
#include "../../agmcc/checking/check_proof.cpp"
#pragma pop_macro("expect")

#include <thread>

#include "lagrangian/bounds/certifier.hpp"
#include "lagrangian/search/search.hpp"
#include "lookahead/look_ahead.hpp"
#include "presolve/probing.hpp"
#include "problems.hpp"
#include "support/varint.hpp"

namespace agmcc {
namespace {

// A problem with loads has the helper as its last vertex, and the checker is given the sites.
check::Instance describe(const Problem& problem) {
    check::Instance instance;
    const Loads& loads = problem.loads;
    instance.n = problem.n - !loads.empty();
    for (int v = 0; v < instance.n && !loads.empty(); ++v)
        instance.sites.push_back({false, std::to_string(loads.demand[v])});
    int m = problem.m;
    for (; m > 0 && problem.v[m - 1] == instance.n; --m) {
        check::Site& site = instance.sites[problem.u[m - 1]];
        site.is_source = !problem.is_dead_end(m - 1);
        if (site.is_source) site.supply = std::to_string(loads.capacity[m - 1]);
        if (!site.is_source) site.prize = std::to_string(problem.cost[m - 1]);
    }
    for (int e = 0; e < m; ++e) {
        if (!loads.empty()) instance.capacities.push_back(std::to_string(loads.capacity[e]));
        instance.edges.emplace_back(problem.u[e], problem.v[e]);
        instance.costs.push_back(std::to_string(problem.cost[e]));
        if (problem.unusable[e]) instance.conflicts.emplace_back(e, e);
        for (int f : problem.rivals[e])
            if (e < f && f < m) instance.conflicts.emplace_back(e, f);
    }
    return instance;
}

// Searches a unit for a moment, and loses one reply in four. Returns the bound while it was out.
Cost search_unit(const Problem& problem, Search& search, const TreeCallback& keep, Random& random) {
    const std::optional<WorkUnit> unit = search.dispatch({1 + random.below(3), 2000});
    const Cost bound = search.bound();
    if (!unit) return bound;
    const Deadline deadline(1e9);
    UnitSearch worker(problem, deadline, {}, true, unit->part, unit->nodes);
    const auto on_tree = [&](const Tree& tree) {
        keep(tree), worker.improve(tree_cost(problem, tree));
    };
    worker.run(3e-4 * random.uniform(), {on_tree, {}});
    Serializer reply;
    if (random.below(4)) worker.save(reply);
    search.collect(*unit, reply.bytes, keep);
    return bound;
}

// Returns the optimum. The look-ahead search takes a turn too, and answers alone if it can.
Cost search(const Problem& problem, ProofBuffer& buffer) {
    const Deadline deadline(1e9);
    const auto fixings =
        probe(problem, Fixings(problem.m, Free), current_seed % 2, deadline, &buffer);
    if (!fixings) return kNone;
    bool shown = false;
    LookAhead looking(problem, *fixings, deadline, &buffer);
    looking.run(1, [&](const Tree&) { shown = true; });
    if (looking.finished() && !shown) return kNone;

    SearchOptions options;
    options.buffer = &buffer;
    const bool dispatching = current_seed % 4 < 2;
    options.threads = 1 + current_seed % 3 / 2;
    if (current_seed % 5 == 0) options.memory = 3000;
    Search search(problem, *fixings, deadline, options);
    std::mutex mutex;
    Cost best = kNone;
    const auto keep = [&](const Tree& tree) {
        const std::lock_guard lock(mutex);
        best = std::min(best, tree_cost(problem, tree));
        search.improve(tree_cost(problem, tree), tree);
    };
    const auto work = [&] {
        Random random(current_seed);
        Cost bound = 0;
        while (!search.finished()) {
            search.run(1e-4, {keep, {}}, !dispatching || random.below(9) == 0);
            if (dispatching) bound = std::max(bound, search_unit(problem, search, keep, random));
        }
        expect(bound <= search.bound(), "dispatched nodes count in the bound");
    };
    std::thread other([&] { options.threads > 1 ? work() : void(); });
    work();
    other.join();
    return best;
}

std::string header(const Problem& problem, int version) {
    std::string bytes = "agmcc proof " + std::to_string(version) + "\n";
    const uint64_t digest = check::digest(check::spanning(describe(problem)), 0);
    for (uint64_t number : {uint64_t(0), digest, uint64_t(0), uint64_t(1)})
        put_unsigned(bytes, number);
    for (Cost level : problem.cost) put_unsigned(bytes, level);
    return bytes;
}

std::string claim(Cost bound) {
    std::string bytes(1, 0);
    put_unsigned(bytes, bound == kNone ? 0 : bound + 1);
    return bytes + '\0';
}

bool is_among(const check::Assumption& row, const Constraints& limits) {
    for (int r = 0; r < limits.size(); ++r) {
        std::vector<std::pair<int, int>> terms;
        for (const auto [e, coefficient] : limits[r].terms) terms.emplace_back(e, coefficient);
        if (row.terms == terms && row.rhs == limits[r].rhs) return true;
    }
    return false;
}

// The bound that is established for the problem under its own rows, or -1.
check::Int verdict(const Problem& problem, std::string proof, bool loud) {
    try {
        const auto source = [&] { return std::exchange(proof, {}); };
        const check::Claim claim = check::Checker(describe(problem), source, 1 << 26).run();
        for (const check::Assumption& row : claim.assumptions)
            if (!is_among(row, *problem.limits)) return -1;
        return claim.bound.value_or(kNone);
    } catch (const std::runtime_error& failure) {
        if (loud) std::fprintf(stderr, "the checker rejects it at %s\n", failure.what());
        return -1;
    }
}

void mutate(std::string& bytes, Random& random) {
    const size_t at = random.below(int(bytes.size())), length = 1 + random.below(12);
    const std::string piece = bytes.substr(random.below(int(bytes.size())), length);
    switch (random.below(6)) {
        case 0:
            bytes[at] = char(random.below(256));
            break;
        case 1:
            bytes[at] = char(bytes[at] + random.below(5) - 2);
            break;
        case 2:
            bytes.replace(at, length, 1, char(random.below(16)));
            break;
        case 3:
            bytes.insert(at, piece);
            break;
        case 4:
            bytes.insert(at, random.below(18), char(255));
            break;
        default:
            bytes.insert(at,
                         {char(random.below(16)), char(random.below(4)), char(random.below(4))});
    }
}

}  // namespace

// Each family's rows hold for every tree, and are those that the checker makes of their witnesses.
static void check_families(const Problem& problem, const std::set<Tree>& trees) {
    const ConstraintPool pool(problem.m, problem.limits);
    Random random(current_seed);
    for (size_t trial = 0; trial < 8 * kFamilies.size(); ++trial) {
        const size_t family = trial % kFamilies.size();
        Subproblem sub;
        if (!reduce(problem, Fixings(problem.m, Free), sub)) return;
        sub.node = 0;
        for (FreeEdge& edge : sub.edges)
            edge.primal = random.below(3) ? 0 : float(random.uniform());
        Support support(problem);
        support.build(sub, 0);
        RowIndex rows;
        rows.open(sub);
        seen.family_rows[family] +=
            kFamilies[family].make(problem, pool)->separate(sub, support, rows);
        for (const Tree& tree : trees)
            for (const Row& row : sub.rows) {
                int64_t activity = 0;
                for (const auto [e, coefficient] : sub.terms_of(row))
                    activity += coefficient * std::count(tree.begin(), tree.end(), sub.edges[e].id);
                expect(activity <= row.rhs || !obeys_limits(problem, tree), "a family's row holds");
            }
        // Under random multipliers, only the same rows give the very same bound.
        for (Row& row : sub.rows) row.multiplier = float(5 * random.uniform());
        Certifier certifier(problem);
        if (!certifier.bound(sub, problem.max_cost * (problem.n - 1))) continue;
        ProofBuffer buffer;
        ProofLogger logger(&buffer);
        logger.load(0);
        logger.price(sub, certifier.multipliers());
        logger.save();
        const std::string proof = header(problem, 1) + logger.take();
        expect(verdict(problem, proof + claim(sub.bound), true) == sub.bound &&
                   verdict(problem, proof + claim(sub.bound + 1), false) < 0,
               "the checker has the same rows");
    }
}

void check_steps(const Problem& problem, ProofBuffer& buffer, Cost optimum, int mutations) {
    const std::string proof = header(problem, buffer.version) + buffer.take();
    expect(verdict(problem, proof + claim(optimum), true) == optimum, "the proof checks");

    Random random(current_seed);
    for (int i = 0; i < mutations; ++i) {
        std::string changed = proof + claim(optimum + (optimum != kNone && i % 2));
        for (int count = random.below(4); count >= 0; --count) mutate(changed, random);
        const check::Int shown = verdict(problem, changed, false);
        expect(optimum == kNone || shown <= optimum, "no changed proof shows too much");
    }
}

Cost check_proof(const Problem& problem, int mutations, bool over_arcs) {
    ProofBuffer buffer;
    const Cost optimum = over_arcs ? solve_over_arcs(problem, &buffer) : search(problem, buffer);
    expect(buffer.version == 1 + over_arcs, "only the steps over arcs need format 2");
    check_steps(problem, buffer, optimum, mutations);
    return optimum;
}

TEST_CASE("the Lagrangian families of rows") {
    for_seeds(sample_size / 2, [](Random& random) {
        std::set<Tree> trees;
        const Problem problem = crowded_problem(random, trees);
        check_families(problem, trees);
    });
    for (int64_t count : seen.family_rows) CHECK(count > 0);
}

// With such costs, floats often reach a cutoff that the exact bound stays below.
TEST_CASE("proofs with huge costs") {
    for_seeds(sample_size / 15,
              [](Random& random) { check_proof(random_problem(random, 22, 75, 0.1, true), 0); });
}

// The mutants run this, to show that the checker needs no other oracle.
TEST_CASE("the checker alone" * doctest::skip()) {
    for_seeds(60, [](Random& random) {
        const Problem problem = random_problem(random, 22, 90, 0.08);
        check_proof(problem, 0);
        if (problem.max_cost < 1000) check_proof(problem, 0, true);
    });
    for_seeds(600, [](Random& random) {
        const int n = 3 + random.below(9);
        const Problem problem = random_problem(random, n, n + random.below(2 * n), 0.1);
        check_proof(with_limits(problem, random), 0, true);
    });
}

}  // namespace agmcc
