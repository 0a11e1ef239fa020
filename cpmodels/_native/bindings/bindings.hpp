// What the Python bindings share. Their interface is documented in cpmodels/_kernels.pyi.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <memory>

#include "span.hpp"

namespace nb = nanobind;

namespace cpmodels {

// A contiguous, read-only NumPy array.
template <class T, size_t Dimensions = 1>
using Input = nb::ndarray<const T, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;

// Returns the values of an `Input`, row by row.
template <class T, class... Constraints>
Span<T> view(const nb::ndarray<const T, Constraints...>& array) {
  return {array.data(), array.size()};
}

// Hands a vector to NumPy without copying it.
template <class T>
nb::ndarray<nb::numpy, T, nb::ndim<1>> to_numpy(std::vector<T> values) {
  // Even an empty array gets an address.
  if (values.empty()) {
    values.reserve(1);
  }
  auto* owned = new std::vector<T>(std::move(values));
  nb::capsule owner(owned, [](void* pointer) noexcept { delete static_cast<std::vector<T>*>(pointer); });
  return {owned->data(), {owned->size()}, owner};
}

void bind_clauses(nb::module_& module);
void bind_proofs(nb::module_& module);
void bind_latin(nb::module_& module);
void bind_sequences(nb::module_& module);
void bind_scheduling(nb::module_& module);

}  // namespace cpmodels
