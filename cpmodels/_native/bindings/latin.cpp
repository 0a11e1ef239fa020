#include "arrays.hpp"
#include "latin_random.hpp"

namespace cpmodels {

void bind_latin(nb::module_& module) {
  module.def("random_latin_square", [](int order, uint64_t seed) { return to_numpy(random_latin_square(order, seed)); });
  module.def("random_partial_square", [](int order, size_t givens, uint64_t seed) {
    return to_numpy(random_partial_square(order, givens, seed));
  });
}

}  // namespace cpmodels
