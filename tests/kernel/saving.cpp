// A search that is saved and loaded again and again ends as any other, and no bytes upset the
// loader.
#include "fixtures.hpp"
#include "lagrangian/search/search.hpp"
#include "lookahead/look_ahead.hpp"

namespace agmcc {
namespace {

template <class AnySearch>
std::string bytes_of(AnySearch& search) {
    Serializer out;
    search.save(out);
    return out.bytes;
}

}  // namespace

Cost solve_in_steps(const Problem& problem) {
    const Deadline deadline(1e9);
    const Fixings free(problem.m, Free);
    Random random(current_seed);
    SearchOptions options;
    options.memory = current_seed % 2 ? 3000 : options.memory;
    Cost best = kNone;
    std::string saved;
    for (double effort = 1e-5;; effort *= 1.3) {
        Deserializer in(saved);
        Search search(problem, free, deadline, options, nullptr, saved.empty() ? nullptr : &in);
        const auto keep = [&](const Tree& tree) {
            search.improve(best = std::min(best, tree_cost(problem, tree)));
        };
        search.run(effort, {keep, {}});
        if (search.finished()) break;
        fuzz(saved = bytes_of(search), random, [&](Deserializer* damaged) {
            Search(problem, free, deadline, options, nullptr, damaged)
                .run(1e-5, {[](const Tree&) {}, {}});
        });
    }

    bool shown = false;
    saved.clear();
    for (double effort = 1e-7; !shown; effort *= 1.3) {
        Deserializer in(saved);
        LookAhead search(problem, free, deadline, nullptr, propagators().back(),
                         saved.empty() ? nullptr : &in);
        search.run(effort, [&](const Tree& tree) { shown = forest_cost(problem, tree) != kNone; });
        if (search.finished()) break;
        fuzz(saved = bytes_of(search), random, [&](Deserializer* damaged) {
            LookAhead(problem, free, deadline, nullptr, propagators().back(), damaged)
                .run(1e-6, [](const Tree&) {});
        });
    }
    const bool limited = problem.limits->size() > 0;  // that search knows only conflicts
    expect(shown == (best != kNone) || (shown && limited),
           "the look-ahead search agrees, in steps");
    return best;
}

}  // namespace agmcc
