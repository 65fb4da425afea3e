// The proof checker as a Python module of its own.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#define AGMCC_NO_MAIN
#include "check_proof.cpp"

namespace nb = nanobind;
using namespace check;

namespace {

using Pairs = nb::ndarray<nb::numpy, const int, nb::shape<-1, 2>, nb::device::cpu>;

vector<std::pair<int, int>> copy(const Pairs& array) {
    vector<std::pair<int, int>> pairs;
    for (size_t i = 0; i < array.shape(0); ++i) pairs.emplace_back(array(i, 0), array(i, 1));
    return pairs;
}

// Returns the bound, the tree, and the two lists of terms and the right-hand side of each
// assumption.
auto run(const Instance& instance, const nb::typed<nb::callable, nb::bytes()>& read,
         int64_t memory) {
    const auto source = [&] {
        const nb::gil_scoped_acquire gil;
        const auto bytes = nb::cast<nb::bytes>(read());
        return string(bytes.c_str(), bytes.size());
    };
    const Claim claim = [&] {
        const nb::gil_scoped_release release;
        return Checker(instance, source, memory).run();
    }();
    vector<std::tuple<decltype(Row::terms), decltype(Row::terms), string>> assumptions;
    for (const Assumption& row : claim.assumptions)
        assumptions.emplace_back(row.terms, row.left_out, decimal(row.rhs, 0));
    std::optional<string> bound;
    if (claim.bound) bound = decimal(*claim.bound, claim.exponent);
    return std::tuple(bound, claim.tree, assumptions);
}

}  // namespace

NB_MODULE(_agmcc_check, module) {
    nb::set_leak_warnings(false);
    nb::exception<Unreadable>(module, "Unreadable");
    nb::exception<Rejected>(module, "Rejected");
    nb::class_<Instance>(module, "Instance")
        .def("__init__",
             [](Instance* self, int n, Pairs edges, Pairs conflicts, vector<string> costs,
                vector<int> required, vector<int> forbidden) {
                 new (self) Instance{n, copy(edges), copy(conflicts), costs, required, forbidden};
             })
        .def("add_limit",
             [](Instance& self, vector<int> edges, int64_t least, int64_t most) {
                 self.limits.push_back({std::move(edges), least, most});
             })
        .def("add_site",
             [](Instance& self, bool is_source, string demand, string supply, string prize) {
                 self.sites.push_back({is_source, demand, supply, prize});
             })
        .def_rw("capacities", &Instance::capacities)
        .def("digest", &digest)
        .def("check", &run);
}
