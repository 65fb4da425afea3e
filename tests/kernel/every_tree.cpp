// An unsound step rarely loses the one optimum, but it does lose some tree. So the cutoff is held
// at the k-th best cost, and the search has to show every cheaper tree.
#include <map>
#include <set>
#include <thread>

#include "arcs/search/search.hpp"
#include "fixtures.hpp"
#include "lagrangian/search/search.hpp"

namespace agmcc {
namespace {

Problem ranked_problem(Random& random) {
    const int n = 12 + random.below(13), m = 2 * n + random.below(n), kind = random.below(4);
    std::vector<int> ends, pairs;
    std::vector<Cost> costs;
    const double density = (1.2 + 2.8 * random.uniform()) / m;
    for (int e = 0; e < m; ++e) {
        const int u = e < 2 * n ? e % n : random.below(n);
        ends.insert(ends.end(), {u, (u + 1 + random.below(n - 1)) % n});
        // In the last two kinds, floats and coarse buckets cannot tell the costs apart.
        const Cost huge =
            kind < 2 ? 0 : (random.below(4) == 0) * (Cost(1) << (kind == 2 ? 12 : 30));
        costs.push_back((kind == 3 ? (Cost(1) << 30) - huge : huge) +
                        random.below(kind ? 100 : 20));
        for (int f = 0; f < e; ++f)
            if (random.uniform() < density) pairs.insert(pairs.end(), {e, f});
    }
    return Problem(n, ends, costs, pairs);
}

// Lists the cheapest trees, with no bound but Kruskal's.
class Ranking {
  public:
    Ranking(const Problem& problem, size_t count) : problem_(problem), count_(count) {
        for (int e = 0; e < problem.m; ++e) order_.push_back(e);
        std::stable_sort(order_.begin(), order_.end(),
                         [&](int e, int f) { return problem.cost[e] < problem.cost[f]; });
        blocked_.resize(problem.m);
        grow(0, 0, DisjointSets(problem.n));
    }
    Cost cutoff() const { return trees.size() < count_ ? kNone : trees.rbegin()->first; }

    std::multimap<Cost, Tree> trees;

  private:
    bool promising(int next, Cost cost, DisjointSets sets) const {
        int size = int(tree_.size());
        for (int i = next; i < problem_.m; ++i)
            if (const int e = order_[i]; !blocked_[e] && sets.unite(problem_.u[e], problem_.v[e]))
                cost += problem_.cost[e], ++size;
        return size == problem_.n - 1 && cost < cutoff();
    }

    void grow(int next, Cost cost, DisjointSets sets) {
        if (int(tree_.size()) == problem_.n - 1) {
            Tree& tree = trees.emplace(cost, tree_)->second;
            std::sort(tree.begin(), tree.end());
            if (trees.size() > count_) trees.erase(std::prev(trees.end()));
            return;
        }
        for (int i = next; i < problem_.m; ++i) {
            const int e = order_[i];
            if (blocked_[e] || sets.find(problem_.u[e]) == sets.find(problem_.v[e])) continue;
            if (!promising(i, cost, sets)) return;
            DisjointSets joined = sets;
            joined.unite(problem_.u[e], problem_.v[e]);
            tree_.push_back(e);
            for (int f : problem_.rivals[e]) ++blocked_[f];
            grow(i + 1, cost + problem_.cost[e], joined);
            for (int f : problem_.rivals[e]) --blocked_[f];
            tree_.pop_back();
        }
    }

    const Problem& problem_;
    const size_t count_;
    std::vector<int> order_, blocked_;
    Tree tree_;
};

template <class AnySearch>
std::set<Tree> trees_shown(AnySearch search, const Problem& problem, Cost cutoff, int threads) {
    search.improve(cutoff);
    std::mutex mutex;
    std::set<Tree> shown;
    const Callbacks callbacks{[&](Tree tree) {
                                  expect(tree_cost(problem, tree) < cutoff, "it beats the cutoff");
                                  std::sort(tree.begin(), tree.end());
                                  const std::lock_guard lock(mutex);
                                  shown.insert(tree);
                              },
                              [](const std::vector<double>&, bool, const Fixings&) {}};
    const auto work = [&] {
        while (!search.finished()) search.run(1e-3, callbacks);
    };
    std::vector<std::thread> workers;
    for (int i = 0; i < threads; ++i) workers.emplace_back(work);
    for (std::thread& worker : workers) worker.join();
    return shown;
}

std::vector<SearchOptions> variants() {
    std::vector<SearchOptions> all(3);
    all[1].threads = 2;
    all[2].memory = current_seed % 2 * 6000;
    for (bool SearchOptions::* technique :
         {&SearchOptions::fixing, &SearchOptions::strong_branching})
        all.emplace_back().*technique = false;
    for (const Family& family : kFamilies)
        if (family.parameter) all.emplace_back().switched_off = {family.parameter};
    for (SearchOptions& options : all) options.parts = false;  // a part keeps only its best tree
    return all;
}

void check_every_tree(Random& random) {
    const Problem problem = ranked_problem(random);
    const Ranking ranking(problem, 2 + random.below(60));
    std::set<Tree> cheaper;
    for (const auto& [cost, tree] : ranking.trees)
        if (cost < ranking.cutoff()) cheaper.insert(tree);
    const Deadline deadline(1e9);
    const Fixings free(problem.m, Free);
    for (const SearchOptions& options : variants())
        expect(trees_shown(Search(problem, free, deadline, options), problem, ranking.cutoff(),
                           options.threads) == cheaper,
               "the search shows every tree below the cutoff");
    if (problem.max_cost > 1000 || cheaper.size() > 25) return;
    Totals totals;
    expect(trees_shown(arcs::ArcSearch(problem, free, deadline, variants()[0], totals), problem,
                       ranking.cutoff(), 1 + current_seed % 2) == cheaper,
           "and so does the search over arcs");
}

}  // namespace

TEST_CASE("every tree below the cutoff") { for_seeds(sample_size / 2, check_every_tree); }

}  // namespace agmcc
