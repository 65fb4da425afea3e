// The kernel's only contact with Python. The build generates the module's stub from it.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/set.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "arcs/heuristics/guide.hpp"
#include "arcs/rows/families.hpp"
#include "heuristics/annealer.hpp"
#include "heuristics/beliefs.hpp"
#include "heuristics/load_annealer.hpp"
#include "heuristics/neighbourhoods.hpp"
#include "heuristics/repair.hpp"
#include "lagrangian/rows/families.hpp"
#include "lagrangian/search/search.hpp"
#include "lookahead/look_ahead.hpp"
#include "presolve/clique_cover.hpp"
#include "presolve/probing.hpp"
#include "support/processor.hpp"
#include "support/scan.hpp"

namespace nb = nanobind;
using namespace nb::literals;
using namespace agmcc;

namespace {

template <class T>
using Input = nb::ndarray<nb::numpy, const T, nb::c_contig, nb::device::cpu>;

template <class T>
std::vector<T> copy(const Input<T>& array) {
    return {array.data(), array.data() + array.size()};
}

template <class T>
using Output = nb::ndarray<nb::numpy, T, nb::ndim<1>>;

using OnTree = nb::typed<nb::callable, nb::object(nb::typed<nb::list, int>)>;
using OnPoint = nb::typed<nb::callable, nb::object(Output<double>, bool, Output<int8_t>)>;

template <class T>
Output<T> to_numpy(std::vector<T> values) {
    auto* kept = new std::vector<T>(std::move(values));
    kept->reserve(1);  // NumPy wants an address even for no items
    const nb::capsule owner(kept, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
    return Output<T>(kept->data(), {kept->size()}, owner);
}

template <class Work>
auto without_gil(Work work) {
    const nb::gil_scoped_release release;
    return work();
}

auto with_gil(const nb::callable& on_tree) {
    return [&](const Tree& tree) {
        const nb::gil_scoped_acquire gil;
        on_tree(tree);
    };
}

nb::bytes to_bytes(const std::string& text) { return nb::bytes(text.data(), text.size()); }
std::string_view view(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

template <class AnySearch, auto save = &AnySearch::save>
nb::bytes saving(AnySearch& search) {
    Serializer out;
    without_gil([&] { (search.*save)(out); });
    return to_bytes(out.bytes);
}

template <class AnySearch>
std::optional<WorkUnit> dispatching(AnySearch& search, int workers, size_t bytes) {
    if (workers < 1) throw nb::value_error("a unit needs a worker");
    return without_gil([&] { return search.dispatch({workers, bytes}); });
}

Callbacks with_gil(const nb::callable& on_tree, const nb::callable& on_point) {
    return {with_gil(on_tree),
            [&](const std::vector<double>& point, bool at_root, const Fixings& fixings) {
                const nb::gil_scoped_acquire gil;
                on_point(to_numpy(point), at_root, to_numpy(fixings));
            }};
}

// Calls `make` with a reader of the saved bytes, or with null if there are none.
template <class Make>
void loading(const nb::bytes& saved, Make make) {
    Deserializer in(view(saved));
    without_gil([&] { make(in.more() ? &in : nullptr); });
}

Constraint to_constraint(const int* edges, const int* coefficients, size_t size, int64_t rhs) {
    Constraint row{{}, rhs};
    for (size_t i = 0; i < size; ++i) row.terms.push_back({edges[i], coefficients[i]});
    return row;
}

Constraint to_constraint(const Input<int>& edges, const Input<int>& coefficients, int64_t rhs) {
    if (edges.size() != coefficients.size()) throw nb::value_error("each edge needs a coefficient");
    return to_constraint(edges.data(), coefficients.data(), edges.size(), rhs);
}

// `rows` has the number of terms and the right-hand side of each row in turn.
std::vector<Constraint> to_constraints(const Input<int64_t>& rows, const Input<int>& edges,
                                       const Input<int>& coefficients) {
    std::vector<Constraint> all;
    size_t start = 0;
    for (size_t r = 0; r + 1 < rows.size(); r += 2) {
        const size_t size = size_t(rows.data()[r]);
        if (size > std::min(edges.size(), coefficients.size()) - start)
            throw nb::value_error("a row lacks terms");
        all.push_back(to_constraint(edges.data() + start, coefficients.data() + start, size,
                                    rows.data()[r + 1]));
        start += size;
    }
    return all;
}

void bind_basics(nb::module_& module) {
    nb::exception<MalformedSearch>(module, "MalformedSearch", PyExc_ValueError);
    module.attr("MAX_COEFFICIENT") = kMaxCoefficient;
    nb::class_<Deadline>(module, "Deadline", "When a run must stop: at a time, or once cancelled.")
        .def(nb::init<double>(), "seconds"_a = std::numeric_limits<double>::infinity())
        .def("cancel", &Deadline::cancel)
        .def("expired", &Deadline::expired)
        .def("remaining", &Deadline::remaining);

    nb::class_<ProofBuffer>(module, "ProofBuffer")
        .def("__init__",
             [](ProofBuffer* self, int64_t next_node, int64_t next_list) {
                 new (self) ProofBuffer;
                 self->next_node = next_node;
                 self->next_list = next_list;
             })
        .def_prop_ro("next_node", [](const ProofBuffer& buffer) { return buffer.next_node.load(); })
        .def_prop_ro("next_list", [](const ProofBuffer& buffer) { return buffer.next_list.load(); })
        .def_prop_rw(
            "version", [](const ProofBuffer& buffer) { return buffer.version.load(); },
            [](ProofBuffer& buffer, int version) { buffer.version = version; })
        .def("take", [](ProofBuffer& buffer) { return to_bytes(buffer.take()); })
        .def("refute", [](ProofBuffer& buffer) {
            ProofLogger logger(&buffer);
            logger.load(0);
            logger.refute();
            logger.flush();
        });

    nb::class_<WorkUnit>(module, "WorkUnit")
        .def_prop_ro("part", [](const WorkUnit& unit) { return to_bytes(unit.part); })
        .def_prop_ro("nodes", [](const WorkUnit& unit) { return to_bytes(unit.nodes); })
        .def_ro("scarce", &WorkUnit::scarce);

    nb::class_<Problem>(module, "Problem")
        .def("__init__",
             [](Problem* self, int n, Input<int> ends, Input<Cost> costs, Input<int> pairs,
                Input<int64_t> rows, Input<int> edges, Input<int> coefficients) {
                 without_gil([&] {
                     new (self) Problem(n, copy(ends), copy(costs), copy(pairs),
                                        to_constraints(rows, edges, coefficients));
                 });
             })
        .def("set_root", &Problem::set_root)
        .def("set_loads",
             [](Problem& problem, Input<int64_t> demand, Input<int64_t> capacity, int decimals) {
                 problem.loads = make_loads(problem, copy(demand), copy(capacity));
                 problem.loads.decimals = decimals;
             })
        .def_prop_ro("above_all_trees", &Problem::above_all_trees);

    nb::class_<ConstraintPool>(module, "ConstraintPool")
        .def("__init__",
             [](ConstraintPool* self, const Problem& problem) {
                 new (self) ConstraintPool(problem.m, problem.limits);
             })
        .def("add", [](ConstraintPool& pool, Input<int> edges, Input<int> coefficients,
                       int64_t rhs) { pool.add(to_constraint(edges, coefficients, rhs)); });

    module.def("uses_avx2", has_avx2);
    module.def("throw_and_catch", [] {
        try {
            throw std::bad_alloc();
        } catch (const std::bad_alloc&) {
        }
    });
    module.def("forest", [](int n, Input<int> ends, Input<int> order) {
        DisjointSets sets(n);
        Tree forest;
        for (int e : copy(order)) {
            if (e < 0 || size_t(e) >= ends.size() / 2) throw nb::value_error("edge out of range");
            if (sets.unite(ends.data()[2 * e], ends.data()[2 * e + 1])) forest.push_back(e);
        }
        return forest;
    });
    module.def("scan_numbers", [](nb::bytes text, size_t start, int line, int width) {
        Scan scan = scan_numbers(view(text), start, line, width);
        return std::tuple(to_numpy(std::move(scan.rows)), scan.end, scan.line);
    });
}

void bind_routines(nb::module_& module) {
    module.def(
        "probe",
        [](const Problem& problem, Input<int8_t> fixings, double effort, const Deadline& deadline,
           ProofBuffer* buffer) {
            auto result = without_gil(
                [&] { return probe(problem, copy(fixings), effort, deadline, buffer); });
            return result ? std::optional(to_numpy(std::move(*result))) : std::nullopt;
        },
        "problem"_a, "fixings"_a, "effort"_a, "deadline"_a, "buffer"_a = nb::none());
    module.def("trim", [](const Problem& problem, Input<int8_t> fixings) {
        return to_numpy(without_gil([&] { return arcs::trimmed(problem, copy(fixings)); }));
    });
    module.def("repair", [](const Problem& problem, Input<int8_t> fixings, Input<double> point,
                            const ConstraintPool& pool) {
        return without_gil(
            [&] { return repair(problem, copy(fixings), copy(point), *pool.current()); });
    });
    module.def("clique_cover",
               [](const Problem& problem, Input<int8_t> fixings, const Deadline& deadline) {
                   // Making a million lists here would hold the GIL, and keep a run from ending on
                   // time.
                   std::vector<int> starts{0}, edges;
                   without_gil([&] {
                       for (const auto& clique : clique_cover(problem, copy(fixings), deadline)) {
                           edges.insert(edges.end(), clique.begin(), clique.end());
                           starts.push_back(int(edges.size()));
                       }
                   });
                   return std::tuple(to_numpy(std::move(starts)), to_numpy(std::move(edges)));
               });

    nb::class_<Annealer>(module, "Annealer")
        .def(
            "__init__",
            [](Annealer* self, const Problem& problem, Input<int8_t> fixings, uint64_t seed,
               const ConstraintPool& pool) {
                without_gil([&] { new (self) Annealer(problem, copy(fixings), seed, &pool); });
            },
            nb::keep_alive<1, 2>(), nb::keep_alive<1, 5>())
        .def("restart_from", &Annealer::restart_from, nb::call_guard<nb::gil_scoped_release>())
        .def("follow", &Annealer::follow)
        .def("run", &Annealer::run, nb::call_guard<nb::gil_scoped_release>());

    nb::class_<Neighbourhoods>(module, "Neighbourhoods")
        .def(
            "__init__",
            [](Neighbourhoods* self, const Problem& problem, Input<int8_t> fixings, uint64_t seed,
               const ConstraintPool& pool) {
                new (self) Neighbourhoods(problem, copy(fixings), seed, &pool);
            },
            nb::keep_alive<1, 2>(), nb::keep_alive<1, 5>())
        .def("restart_from", &Neighbourhoods::restart_from,
             nb::call_guard<nb::gil_scoped_release>())
        .def("follow", &Neighbourhoods::follow, nb::call_guard<nb::gil_scoped_release>())
        .def("mend", &Neighbourhoods::mend, nb::call_guard<nb::gil_scoped_release>())
        .def_prop_ro("stuck", &Neighbourhoods::stuck)
        .def("run", &Neighbourhoods::run, nb::call_guard<nb::gil_scoped_release>());

    nb::class_<Beliefs>(module, "Beliefs")
        .def("__init__",
             [](Beliefs* self, const Problem& problem, Input<int8_t> fixings, uint64_t seed) {
                 without_gil([&] { new (self) Beliefs(problem, copy(fixings), seed); });
             })
        .def("attempt", &Beliefs::attempt, nb::call_guard<nb::gil_scoped_release>())
        .def_prop_ro("effort", &Beliefs::effort);
}

void bind_look_ahead(nb::module_& module) {
    nb::class_<LookAhead>(module, "LookAhead")
        .def(
            "__init__",
            [](LookAhead* self, const Problem& problem, const Deadline& deadline,
               Input<int8_t> fixings, ProofBuffer* buffer, nb::bytes saved) {
                loading(saved, [&](Deserializer* in) {
                    new (self) LookAhead(problem, copy(fixings), deadline, buffer,
                                         propagators().back(), in);
                });
            },
            "problem"_a, "deadline"_a, "fixings"_a, "buffer"_a = nb::none(),
            "saved"_a = nb::bytes(""), nb::keep_alive<1, 3>(), nb::keep_alive<1, 5>())
        .def("save", &saving<LookAhead>)
        .def("dispatch", &dispatching<LookAhead>)
        .def("write_reply", &saving<LookAhead, &LookAhead::write_reply>)
        .def("collect",
             [](LookAhead& search, const WorkUnit& unit, nb::bytes reply) {
                 loading(reply, [&](Deserializer* in) { search.collect(unit, in); });
             })
        .def("run",
             [](LookAhead& search, double effort, OnTree on_tree) {
                 return without_gil([&] { return search.run(effort, with_gil(on_tree)); });
             })
        .def_prop_ro("usable", &LookAhead::usable)
        .def_prop_ro("finished", &LookAhead::finished)
        .def_prop_ro("nodes", &LookAhead::nodes)
        .def_prop_ro("progress", &LookAhead::progress);
}

template <class AnySearch>
nb::class_<AnySearch> bind_common(nb::module_& module, const char* name) {
    return nb::class_<AnySearch>(module, name)
        .def("save", &saving<AnySearch>)
        .def("improve", &AnySearch::improve)
        .def("add_cut",
             [](AnySearch& search, Input<int> edges, Input<int> coefficients, int64_t rhs,
                bool lazy) {
                 Constraint cut = to_constraint(edges, coefficients, rhs);
                 cut.user_cut = !lazy;
                 search.add_cut(std::move(cut));
             })
        .def_prop_ro("finished", &AnySearch::finished)
        .def_prop_ro("nodes", [](const AnySearch& s) { return s.totals().nodes.load(); });
}

// Calls `visit` with each family of rows of either search, and its count.
template <class Visit>
void each_family(const Totals& totals, Visit visit) {
    for (size_t i = 0; i < kFamilies.size(); ++i) visit(kFamilies[i], totals.rows[i]);
    for (size_t i = 0; i < arcs::kArcFamilies.size(); ++i)
        visit(arcs::kArcFamilies[i], totals.arc_rows[i]);
}

void bind_search(nb::module_& module) {
    module.def("row_switches", [] {
        std::vector<std::string> switches;
        each_family({}, [&](const auto& family, int64_t) {
            if (family.parameter) switches.push_back(family.parameter);
        });
        return switches;
    });

    nb::class_<Totals>(module, "Totals")
        .def(nb::init<>())
        .def_prop_ro("nodes", [](const Totals& totals) { return totals.nodes.load(); })
        .def_prop_ro("parts", [](const Totals& totals) { return totals.parts.load(); })
        .def_prop_ro("cuts", [](const Totals& totals) {
            std::map<std::string, int64_t> counts;
            each_family(totals, [&](const auto& family, int64_t count) {
                if (family.name) counts[family.name] = count;
            });
            return counts;
        });

    nb::class_<SearchOptions>(module, "SearchOptions")
        .def(nb::init<>())
        .def_rw("threads", &SearchOptions::threads)
        .def_rw("node_limit", &SearchOptions::node_limit)
        .def_rw("memory", &SearchOptions::memory)
        .def_rw("switched_off", &SearchOptions::switched_off)
        .def_rw("fixing", &SearchOptions::fixing)
        .def_rw("strong_branching", &SearchOptions::strong_branching)
        .def_rw("parts", &SearchOptions::parts)
        .def_rw("trimming", &SearchOptions::trimming)
        .def_rw("every_point", &SearchOptions::every_point)
        .def_rw("fast_root", &SearchOptions::fast_root);

    bind_common<UnitSearch>(module, "UnitSearch")
        .def(
            "__init__",
            [](UnitSearch* self, const Problem& problem, const Deadline& deadline,
               SearchOptions options, bool proving, nb::bytes part, nb::bytes order) {
                const std::string_view own = view(part), nodes = view(order);
                without_gil([&] {
                    new (self) UnitSearch(problem, deadline, options, proving, own, nodes);
                });
            },
            nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
        .def("run", [](UnitSearch& unit, double effort, OnTree on_tree, OnPoint on_point) {
            return without_gil([&] { return unit.run(effort, with_gil(on_tree, on_point)); });
        });

    bind_common<Search>(module, "Search")
        .def(
            "__init__",
            [](Search* self, const Problem& problem, const Deadline& deadline,
               Input<int8_t> fixings, SearchOptions options, ProofBuffer* buffer, nb::bytes saved,
               Totals* totals) {
                options.buffer = buffer;
                loading(saved, [&](Deserializer* in) {
                    new (self) Search(problem, copy(fixings), deadline, options, totals, in);
                });
            },
            "problem"_a, "deadline"_a, "fixings"_a, "options"_a, "buffer"_a = nb::none(),
            "saved"_a = nb::bytes(""), "totals"_a = nb::none(), nb::keep_alive<1, 2>(),
            nb::keep_alive<1, 3>(), nb::keep_alive<1, 6>(), nb::keep_alive<1, 8>())
        .def(
            "run",
            [](Search& search, double effort, OnTree on_tree, OnPoint on_point, bool branching) {
                const Callbacks callbacks = with_gil(on_tree, on_point);
                return without_gil([&] { return search.run(effort, callbacks, branching); });
            },
            "effort"_a, "on_tree"_a, "on_point"_a, "branching"_a = true)
        .def_prop_ro("root_bound", &Search::root_bound)
        .def("narrow", [](Search& search, Input<int8_t> fixings) { search.narrow(copy(fixings)); })
        .def("dispatch", &dispatching<Search>)
        .def("collect",
             [](Search& search, const WorkUnit& unit, nb::bytes reply, OnTree on_tree) {
                 const std::string_view bytes = view(reply);
                 without_gil([&] { search.collect(unit, bytes, with_gil(on_tree)); });
             })
        .def("sample",
             [](Search& search, double effort, uint64_t seed) {
                 Random random(seed);
                 return without_gil([&] { return search.sample(effort, random); });
             })
        .def_prop_ro("bound", &Search::bound)
        .def_prop_ro("cutoff", &Search::cutoff)
        .def_prop_ro("first_bound", &Search::first_bound)
        .def_prop_ro("spent",
                     [](const Search& s) { return double(s.totals().work) / kWorkPerSecond; })
        .def_prop_ro("is_split_evenly", &Search::is_split_evenly)
        .def_prop_ro("peak_bytes", &Search::peak_bytes);
}

void bind_arcs(nb::module_& module) {
    using arcs::ArcSearch;
    bind_common<ArcSearch>(module, "ArcSearch")
        .def(
            "__init__",
            [](ArcSearch* self, const Problem& problem, const Deadline& deadline,
               Input<int8_t> fixings, SearchOptions options, ProofBuffer* buffer, nb::bytes saved,
               Totals& totals) {
                options.buffer = buffer;
                loading(saved, [&](Deserializer* in) {
                    new (self) ArcSearch(problem, copy(fixings), deadline, options, totals, in);
                });
            },
            "problem"_a, "deadline"_a, "fixings"_a, "options"_a, "buffer"_a.none(), "saved"_a,
            "totals"_a, nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>(), nb::keep_alive<1, 6>(),
            nb::keep_alive<1, 8>())
        .def(
            "run",
            [](ArcSearch& search, double effort, OnTree on_tree, OnPoint on_point) {
                return without_gil([&] { return search.run(effort, with_gil(on_tree, on_point)); });
            })
        .def("release_steps", &ArcSearch::release_steps)
        .def_prop_ro("has_work", &ArcSearch::has_work)
        .def_prop_ro("bound", &ArcSearch::bound)
        .def_prop_ro("estimate", &ArcSearch::estimate)
        .def_prop_ro("cutoff", &ArcSearch::cutoff)
        .def_prop_ro("peak_bytes", &ArcSearch::peak_bytes)
        .def_prop_ro("is_out_of_nodes", &ArcSearch::is_out_of_nodes)
        .def_prop_ro("rounds", &ArcSearch::rounds)
        .def("fixings", [](ArcSearch& search) { return to_numpy(search.fixings()); });

    nb::class_<LoadAnnealer>(module, "LoadAnnealer")
        .def(
            "__init__",
            [](LoadAnnealer* self, const Problem& problem, Input<int8_t> fixings, uint64_t seed,
               const ConstraintPool& pool) {
                without_gil([&] { new (self) LoadAnnealer(problem, copy(fixings), seed, pool); });
            },
            nb::keep_alive<1, 2>(), nb::keep_alive<1, 5>())
        .def("guide",
             [](LoadAnnealer& annealer, ArcSearch& search) {
                 auto [values, reduced_costs] = search.guidance();
                 const double gap = double(search.cutoff()) - search.estimate();
                 annealer.guide(std::move(values), std::move(reduced_costs), gap);
             })
        .def("follow", &LoadAnnealer::follow)
        .def("run", &LoadAnnealer::run, nb::call_guard<nb::gil_scoped_release>());

    nb::class_<arcs::Guide>(module, "Guide")
        .def(
            "__init__",
            [](arcs::Guide* self, ArcSearch& search, Input<int8_t> fixings, uint64_t seed) {
                new (self) arcs::Guide(search, copy(fixings), seed);
            },
            nb::keep_alive<1, 2>())
        .def("run", &arcs::Guide::run, nb::call_guard<nb::gil_scoped_release>());
}

}  // namespace

NB_MODULE(_agmcc, module) {
    nb::set_leak_warnings(false);  // a run that is left behind at exit still holds its objects
    bind_basics(module);
    bind_routines(module);
    bind_look_ahead(module);
    bind_search(module);
    bind_arcs(module);
}
