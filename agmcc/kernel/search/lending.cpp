// Both sides of a loan of nodes. These bytes pass only between processes of one release.
#include "search/lane.hpp"
#include "search/parts.hpp"

namespace agmcc {
namespace {

constexpr size_t kGrowth = 4;  // a borrower dives once its nodes have grown by this times the terms

void put(const Experience& experience, Saving& out) {
    experience.save(out), out.real(experience.boldness);
}

Experience get_experience(const Problem& problem, Loading& in) {
    Experience experience(problem.m);
    experience.load(in), experience.boldness = float(in.real(0, 1));
    return experience;
}

}  // namespace

std::optional<Loan> BranchAndCut::lend(Terms terms) {
    if (root_bound_ < 0 || finished()) return std::nullopt;
    const std::lock_guard lock(lanes_mutex_);
    if (!lent_ && !(lent_ = experience())) return std::nullopt;
    const Cost cutoff = shared_.cutoff;
    Loan loan;
    Saving out;
    if (!queue_.lend(terms, cutoff, loan, out)) return std::nullopt;
    out.number(int64_t(std::min(queue_.room() / terms.borrowers, kGrowth * terms.bytes)));
    out.number(cutoff), out.number(root_bound_), out.real(shared_.reach);
    out.number(double(lent_plunge_work_) <= kPlungeShare * double(work_));
    put(*lent_, out);
    if (Journal* journal = shared_.options.journal) {
        if (!lent_list_) lent_list_ = journal->next_list++;
        journal->lend_ids(lent_list_, out);
    }
    loan.order = std::move(out.bytes);
    return loan;
}

void BranchAndCut::borrow(Loading& order) {
    Lane& lane = *lanes_[0];
    for (size_t count = order.count(); count > 0; --count)
        queue_.push(Packed(order, shared_.problem));
    queue_.set_room(size_t(order.number(0, kNoBound)));
    improve(order.cost());
    root_bound_ = order.cost(), shared_.reach = order.real(1, 1e20);
    lane.plunging &= order.flag();
    lane.brancher.adopt(*(lent_ = get_experience(shared_.problem, order)));
    if (shared_.options.journal) shared_.options.journal->borrow_ids(order);
}

void BranchAndCut::hand_back(Saving& reply) {
    Lane& lane = *lanes_[0];
    Journal* journal = shared_.options.journal;
    if (lane.busy || (journal && journal->overdrawn()))
        throw std::logic_error("a unit of the search cannot be handed back");
    end_dive(lane);
    reply.number(cutoff()), reply.number(work_), reply.number(lane.plunge_work);
    Experience news = lane.brancher.experience();
    news.forget(*lent_);
    put(news, reply);
    reply.text(journal ? journal->take() : "");
    queue_.save(reply, cutoff());
}

void BranchAndCut::settle(const Loan& loan, Loading* reply) {
    if (!reply) return queue_.settle(loan, std::nullopt);
    // The borrower has dropped all that its own trees ruled out, so those must count here too.
    if (reply->cost() < cutoff()) throw std::logic_error("a unit came back without its best tree");
    const int64_t work = reply->number(0, kNoBound), plunge_work = reply->number(0, kNoBound);
    const Experience news = get_experience(shared_.problem, *reply);
    const std::string_view steps = reply->text();
    std::vector<Packed> left;
    for (size_t count = reply->count(); count > 0; --count)
        left.emplace_back(*reply, shared_.problem);
    // The steps go first: the bound may rise only on what the journal holds.
    if (shared_.options.journal) shared_.options.journal->append(steps);
    queue_.settle(loan, std::move(left));
    const std::lock_guard lock(lanes_mutex_);
    lent_->absorb(news);
    work_ += work, lent_plunge_work_ += plunge_work;
    shared_.totals.work += work;
}

std::optional<Loan> Search::lend(Terms terms) {
    if (options_.parts && !parts_) consider_parts();
    Parts* parts = parts_;
    return parts ? parts->lend(terms) : whole_.lend(terms);
}

void Search::settle(Loan loan, Reply* reply, const Show& show) {
    if (!loan.path.empty()) return parts_.load()->settle(std::move(loan), reply, show);
    if (reply && !reply->tree.empty()) problem_.check(reply->tree), show(reply->tree);
    whole_.settle(loan, reply ? &reply->rest : nullptr);
}

void Search::settle(const Loan& loan, std::string_view bytes, const Show& show) {
    if (bytes.empty()) return settle(loan, nullptr, show);
    Reply reply(bytes, totals_);
    settle(loan, &reply, show);
}

std::optional<Loan> Parts::lend(Terms terms) {
    size_t open = 0;
    {
        const std::lock_guard lock(mutex_);
        open = turns_.size();
    }
    if (open > 0) terms.borrowers = int((terms.borrowers + open - 1) / open);
    std::shared_ptr<Search> search;
    for (; open > 0; --open) {
        const Part* part = next(search);
        if (!part) break;
        std::optional<Loan> loan = search->lend(terms);
        if (!loan) continue;
        if (loan->path.empty()) loan->part = Unit::describe(part->excerpt.problem);
        loan->path.push_back(part->index);
        return loan;
    }
    return std::nullopt;
}

void Parts::settle(Loan loan, Reply* reply, const Show& show) {
    Part& part = parts_.at(loan.path.back());
    loan.path.pop_back();
    // A part that has finished meanwhile needs nothing more.
    if (const std::shared_ptr<Search> search = search_of(part)) {
        search->settle(std::move(loan), reply, [&](const Tree& tree) { keep(part, tree); });
        const std::lock_guard lock(mutex_);
        review(part);
    }
    if (const std::optional<Tree> tree = joined()) show(*tree);
}

}  // namespace agmcc
