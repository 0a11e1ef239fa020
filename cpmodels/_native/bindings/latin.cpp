#include <algorithm>

#include "arrays.hpp"
#include "latin/backtrack.hpp"
#include "latin/random_squares.hpp"
#include "latin/tabu.hpp"

namespace cpmodels {
namespace {

int order_of(const Input<int32_t, 2>& square) {
  const int order = static_cast<int>(square.shape(0));
  const Span<int32_t> cells = view<2>(square);
  if (square.shape(1) != square.shape(0) || order < 1 || order > 1290 ||
      std::any_of(cells.begin(), cells.end(), [&](int32_t symbol) { return symbol < kHole || symbol >= order; }))
    throw std::invalid_argument("not a partial square");
  return order;
}

}  // namespace

void bind_latin(nb::module_& module) {
  module.def("random_latin_square", [](int order, uint64_t seed) { return to_numpy(random_latin_square(order, seed)); });
  module.def("random_partial_square", [](int order, size_t givens, uint64_t seed) {
    return to_numpy(random_partial_square(order, givens, seed));
  });

  nb::list features;
  for (const char* name : kLatinFeatures) features.append(name);
  module.attr("LATIN_FEATURES") = features;

  nb::class_<LatinBacktrack>(module, "LatinBacktrack")
      .def("__init__", [](LatinBacktrack* self, Input<int32_t, 2> givens, int degree_preference, bool random_values,
                          bool matching) {
        const int order = order_of(givens);
        nb::gil_scoped_release released;
        new (self) LatinBacktrack(order, view<2>(givens), {degree_preference, random_values, matching});
      })
      .def("restart", &LatinBacktrack::restart)
      .def("run", &LatinBacktrack::run, nb::call_guard<nb::gil_scoped_release>())
      .def("square", [](const LatinBacktrack& search) { return to_numpy(search.square()); })
      .def("observations", [](const LatinBacktrack& search) { return to_numpy(search.observations()); })
      .def_prop_ro("exhausted", &LatinBacktrack::exhausted)
      .def_prop_ro("backtracks", &LatinBacktrack::backtracks)
      .def_prop_ro("choice_points", &LatinBacktrack::choice_points);

  nb::class_<LatinTabu>(module, "LatinTabu")
      .def("__init__", [](LatinTabu* self, Input<int32_t, 2> givens, uint64_t seed) {
        const int order = order_of(givens);
        nb::gil_scoped_release released;
        new (self) LatinTabu(order, view<2>(givens), seed);
      })
      .def("run", &LatinTabu::run, nb::call_guard<nb::gil_scoped_release>())
      .def("best_partial", [](const LatinTabu& search) { return to_numpy(search.best_partial()); })
      .def_prop_ro("feasible", &LatinTabu::feasible)
      .def_prop_ro("moves", &LatinTabu::moves)
      .def_prop_ro("restarts", &LatinTabu::restarts);
}

}  // namespace cpmodels
