#include <algorithm>

#include "bindings.hpp"
#include "latin/backtrack.hpp"
#include "latin/random_squares.hpp"
#include "latin/tabu.hpp"

namespace cpmodels {
namespace {

using Square = Input<int32_t, 2>;

// Returns the order of a partial square. Throws std::invalid_argument if the array is not one.
int checked_order(const Square& square) {
  const int order = static_cast<int>(square.shape(0));
  const bool valid_shape = square.shape(1) == square.shape(0) && order >= 1 && order <= kLargestOrder;
  const auto is_symbol_or_hole = [&](int32_t value) { return value >= kHole && value < order; };
  const Span<int32_t> cells = view(square);
  if (!valid_shape || !std::all_of(cells.begin(), cells.end(), is_symbol_or_hole)) {
    throw std::invalid_argument("not a partial square");
  }
  return order;
}

void construct_backtrack(LatinBacktrack* self, Square givens, int degree_preference, bool random_values,
                         bool matching) {
  const int order = checked_order(givens);
  nb::gil_scoped_release released;
  new (self) LatinBacktrack(order, view(givens), {degree_preference, random_values, matching});
}

void construct_tabu(LatinTabu* self, Square givens, uint64_t seed) {
  const int order = checked_order(givens);
  nb::gil_scoped_release released;
  new (self) LatinTabu(order, view(givens), seed);
}

}  // namespace

void bind_latin(nb::module_& module) {
  module.def("random_latin_square",
             [](int order, uint64_t seed) { return to_numpy(random_latin_square(order, seed)); });
  module.def("random_partial_square", [](int order, size_t givens, uint64_t seed) {
    return to_numpy(random_partial_square(order, givens, seed));
  });

  nb::list features;
  for (const char* name : kLatinFeatures) {
    features.append(name);
  }
  module.attr("LATIN_FEATURES") = features;

  nb::class_<LatinBacktrack>(module, "LatinBacktrack")
      .def("__init__", construct_backtrack)
      .def("restart", &LatinBacktrack::restart)
      .def("run", &LatinBacktrack::run, nb::call_guard<nb::gil_scoped_release>())
      .def("square", [](const LatinBacktrack& search) { return to_numpy(search.square()); })
      .def("observations", [](const LatinBacktrack& search) { return to_numpy(search.observations()); })
      .def_prop_ro("exhausted", &LatinBacktrack::exhausted)
      .def_prop_ro("backtracks", &LatinBacktrack::backtracks)
      .def_prop_ro("choice_points", &LatinBacktrack::choice_points);

  nb::class_<LatinTabu>(module, "LatinTabu")
      .def("__init__", construct_tabu)
      .def("run", &LatinTabu::run, nb::call_guard<nb::gil_scoped_release>())
      .def("best_partial", [](const LatinTabu& search) { return to_numpy(search.best_partial()); })
      .def_prop_ro("feasible", &LatinTabu::feasible)
      .def_prop_ro("moves", &LatinTabu::moves)
      .def_prop_ro("restarts", &LatinTabu::restarts);
}

}  // namespace cpmodels
