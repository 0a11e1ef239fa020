#include "bindings.hpp"
#include "erdos/sequence_repair.hpp"

namespace cpmodels {
namespace {

void construct_repair(SequenceRepair* self, Input<int8_t> signs, int bound, uint64_t seed) {
  nb::gil_scoped_release released;
  new (self) SequenceRepair(view(signs), bound, seed);
}

}  // namespace

void bind_sequences(nb::module_& module) {
  module.attr("LARGEST_REPAIRED_BOUND") = SequenceRepair::kLargestBound;
  nb::class_<SequenceRepair>(module, "SequenceRepair")
      .def("__init__", construct_repair)
      .def("run", &SequenceRepair::run, nb::call_guard<nb::gil_scoped_release>())
      .def("signs", [](const SequenceRepair& search) { return to_numpy(search.signs()); })
      .def_prop_ro("defects", &SequenceRepair::defects)
      .def_prop_ro("moves", &SequenceRepair::moves);
}

}  // namespace cpmodels
