#include "lagrangian/node/separation.hpp"

namespace agmcc {
namespace {

constexpr float kSupportPrimal = 0.028f;

static_assert(kFamilies.size() <= std::tuple_size_v<RowCounts>);

}  // namespace

Separation::Separation(Shared& shared) : shared_(shared), support_(shared.problem) {
    for (const Family& family : kFamilies)
        separators_.push_back(shared.options.is_on(family.parameter)
                                  ? family.make(shared.problem, shared.pool)
                                  : nullptr);
}

int Separation::add_rows(Subproblem& sub, bool thorough) {
    support_.build(sub, kSupportPrimal);
    rows_.open(sub);
    work_ += sub.m() + 3 * int64_t(sub.terms.size());
    int all = 0;
    for (size_t i = 0; i < kFamilies.size(); ++i) {
        if (!separators_[i] || (kFamilies[i].is_slow && !thorough)) continue;
        const int added = separators_[i]->separate(sub, support_, rows_);
        shared_.totals.rows[i].fetch_add(added, std::memory_order_relaxed);
        work_ += std::exchange(separators_[i]->work, 0);
        all += added;
    }
    return all;
}

}  // namespace agmcc
