#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <cstring>

#include "bindings.hpp"
#include "proofs/lifting.hpp"
#include "proofs/verdict.hpp"

namespace cpmodels {
namespace {

// The checkers run without the GIL, and take it back only to call a source or a sink. These hold no reference
// to the Python function, so the reader or the writer must keep it alive.
Source source_from(nb::handle read) {
  return [read](char* buffer, size_t size) {
    nb::gil_scoped_acquire gil;
    const nb::bytes chunk = nb::cast<nb::bytes>(read(size));
    if (chunk.size() > size) {
      throw std::length_error("read() returned more than was asked for");
    }
    std::memcpy(buffer, chunk.c_str(), chunk.size());
    return chunk.size();
  };
}

Sink sink_from(nb::handle write) {
  return [write](const char* data, size_t size) {
    nb::gil_scoped_acquire gil;
    write(nb::bytes(data, size));
  };
}

void construct_reader(ProofReader* self, nb::handle read, bool lrat, bool binary) {
  new (self) ProofReader(source_from(read), {lrat, binary});
}

void construct_writer(ProofWriter* self, nb::handle write, bool lrat, bool binary) {
  new (self) ProofWriter(sink_from(write), {lrat, binary});
}

// Runs a check without the GIL, and turns a syntax error into a rejection.
template <class Check>
Verdict run_check(Check check) {
  nb::gil_scoped_release released;
  try {
    return check();
  } catch (const ProofSyntaxError& error) {
    return rejection(error.what(), error.location);
  }
}

Verdict py_check_lrat(Input<int32_t> formula, ProofReader& proof, Monitor& monitor, bool rup_only) {
  return run_check([&] { return check_lrat(view(formula), proof, rup_only, monitor); });
}

Verdict py_check_drat_forward(Input<int32_t> formula, ProofReader& proof, Monitor& monitor, bool rup_only) {
  return run_check([&] { return check_drat_forward(view(formula), proof, rup_only, monitor); });
}

Verdict py_check_drat_backward(Input<int32_t> formula, ProofReader& proof, Monitor& monitor, bool rup_only,
                               unsigned threads, bool want_core, ProofWriter* trimmed, ProofWriter* lrat) {
  const DratOptions options{rup_only, threads, want_core, trimmed, lrat};
  return run_check([&] { return check_drat_backward(view(formula), proof, options, monitor); });
}

void py_lift_proof(ProofReader& reader, ProofWriter& writer, Input<int32_t> cube) {
  lift_proof(reader, writer, view(cube));
}

// The verdict has a reason only when the proof could not be read.
Verdict py_convert_proof(ProofReader& reader, ProofWriter& writer, bool close) {
  return run_check([&] {
    convert_proof(reader, writer, close);
    return Verdict();
  });
}

}  // namespace

void bind_proofs(nb::module_& module) {
  nb::class_<Monitor>(module, "Monitor")
      .def(nb::init<>())
      .def_prop_ro("done", [](const Monitor& monitor) { return monitor.done.load(); })
      .def_prop_ro("total", [](const Monitor& monitor) { return monitor.total.load(); })
      .def_prop_ro("stopped", &Monitor::stopped)
      .def("stop", [](Monitor& monitor) { monitor.stop = true; });

  nb::class_<Verdict>(module, "Verdict")
      .def_ro("verified", &Verdict::verified)
      .def_ro("reason", &Verdict::reason)
      .def_prop_ro("step", [](const Verdict& verdict) { return verdict.location.step; })
      .def_prop_ro("line", [](const Verdict& verdict) { return verdict.location.line; })
      .def_ro("clause", &Verdict::clause)
      .def_ro("counts", &Verdict::counts)
      .def("core", [](const Verdict& verdict) { return to_numpy(verdict.core); });

  nb::class_<ProofReader>(module, "ProofReader")
      .def("__init__", construct_reader, nb::keep_alive<1, 2>())
      .def("renumber", &ProofReader::renumber, nb::arg("clauses"), nb::arg("echo").none(),
           nb::keep_alive<1, 3>());

  nb::class_<ProofWriter>(module, "ProofWriter").def("__init__", construct_writer, nb::keep_alive<1, 2>());

  module.def("check_lrat", py_check_lrat);
  module.def("check_drat_forward", py_check_drat_forward);
  module.def("check_drat_backward", py_check_drat_backward, nb::arg("formula"), nb::arg("proof"),
             nb::arg("monitor"), nb::arg("rup_only"), nb::arg("threads"), nb::arg("want_core"),
             nb::arg("trimmed").none(), nb::arg("lrat").none());
  module.def("lift_proof", py_lift_proof);
  module.def("convert_proof", py_convert_proof);
}

}  // namespace cpmodels
