#include <nanobind/stl/string.h>

#include "bindings.hpp"
#include "cubes/lookahead.hpp"
#include "dimacs/dimacs.hpp"
#include "dimacs/opb.hpp"

namespace cpmodels {
namespace {

using Output = nb::ndarray<int32_t, nb::ndim<1>, nb::c_contig>;

std::string_view text_of(const nb::bytes& bytes) {
  return {bytes.c_str(), bytes.size()};
}

void check_range(Span<int32_t> literals, int32_t variables) {
  for (const int32_t literal : literals) {
    if (literal < -variables || literal > variables) {
      throw std::invalid_argument("a literal is out of range");
    }
  }
}

auto py_split_cube(Input<int32_t> formula, int32_t variables, Input<int32_t> cube, Input<int32_t> preferred,
                   int depth) {
  check_range(view(formula), variables);
  check_range(view(cube), variables);
  check_range(view(preferred), variables);
  return to_numpy(split_cube(view(formula), variables, view(cube), view(preferred), depth));
}

ptrdiff_t py_simplify_rows(Input<int32_t, 2> rows, Output out) {
  if (out.size() < rows.size() + rows.shape(0)) {
    throw std::length_error("no room for the clauses");
  }
  const int32_t* const end = simplify_rows(rows.data(), rows.shape(0), rows.shape(1), out.data());
  return end - out.data();
}

nb::tuple py_parse_dimacs(nb::bytes text, size_t start, int32_t variable_limit) {
  DimacsBody body = parse_dimacs(text_of(text).substr(start), variable_limit);
  return nb::make_tuple(to_numpy(std::move(body.literals)), body.clauses, body.largest_variable,
                        body.last_clause_open, body.error, start + body.error_offset);
}

nb::tuple py_parse_wcnf(nb::bytes text, size_t start, int32_t variable_limit, const std::string& top) {
  DimacsBody body = parse_wcnf(text_of(text).substr(start), variable_limit, top);
  return nb::make_tuple(to_numpy(std::move(body.literals)), to_numpy(std::move(body.weights)),
                        body.largest_variable, body.last_clause_open, body.error, start + body.error_offset);
}

nb::tuple py_parse_opb(nb::bytes text, size_t start, int32_t variable_limit) {
  OpbBody body = parse_opb(text_of(text), start, variable_limit);
  const nb::tuple arrays =
      nb::make_tuple(to_numpy(std::move(body.literals)), to_numpy(std::move(body.coefficients)),
                     to_numpy(std::move(body.term_ends)), to_numpy(std::move(body.kinds)),
                     to_numpy(std::move(body.right_sides)), to_numpy(std::move(body.weights)),
                     to_numpy(std::move(body.offsets)));
  return nb::make_tuple(arrays, body.variables, body.names, body.has_long_number, body.error,
                        body.error_offset);
}

template <char* Format(Span<int32_t>, char*)>
nb::bytes py_format(Input<int32_t> literals) {
  const std::unique_ptr<char[]> text(new char[kLiteralWidth * literals.size() + 1]);
  const char* const end = Format(view(literals), text.get());
  return nb::bytes(text.get(), static_cast<size_t>(end - text.get()));
}

}  // namespace

void bind_clauses(nb::module_& module) {
  module.def("split_cube", py_split_cube);
  module.def("simplify_rows", py_simplify_rows);
  module.def("parse_dimacs", py_parse_dimacs);
  module.def("parse_wcnf", py_parse_wcnf);
  module.def("parse_opb", py_parse_opb);
  module.def("format_dimacs", py_format<format_dimacs>);
  module.def("format_runs", py_format<format_runs>);
}

}  // namespace cpmodels
