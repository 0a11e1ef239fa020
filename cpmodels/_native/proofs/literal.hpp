// Literals as the checkers hold them. Variables are renumbered densely, so that memory grows with the number
// of variables in use and not with the largest DIMACS index.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <unordered_map>
#include <vector>

namespace cpmodels {

// Twice the internal variable, plus one if it is negated. Variables start at 1, so 0 is no literal.
using Lit = uint32_t;

inline Lit negation(Lit literal) {
  return literal ^ 1;
}
inline bool is_negative(Lit literal) {
  return literal & 1;
}
inline uint32_t variable_of(Lit literal) {
  return literal >> 1;
}

// Maps external (DIMACS) literals to internal ones and back. Variables are numbered in order of appearance.
class VariableMap {
 public:
  // External variables up to about `formula_size` are looked up in an array, and larger ones in a hash table.
  explicit VariableMap(size_t formula_size) : dense_limit_(formula_size + (1 << 20)) {}

  // Returns the internal literal, and numbers its variable if that is new.
  Lit import(int32_t literal) {
    const uint32_t external = static_cast<uint32_t>(std::abs(literal));
    const bool dense = external < dense_limit_;
    if (dense && external >= dense_.size()) {
      dense_.resize(external + 1);
    }
    uint32_t& variable = dense ? dense_[external] : sparse_[external];
    if (variable == 0) {
      variable = static_cast<uint32_t>(externals_.size());
      externals_.push_back(static_cast<int32_t>(external));
    }
    return 2 * variable + (literal < 0);
  }

  // Returns the internal literal. Its variable must have been imported.
  Lit internal(int32_t literal) const {
    const uint32_t external = static_cast<uint32_t>(std::abs(literal));
    const uint32_t variable = external < dense_limit_ ? dense_[external] : sparse_.at(external);
    return 2 * variable + (literal < 0);
  }

  int32_t external(Lit literal) const {
    const int32_t variable = externals_[variable_of(literal)];
    return is_negative(literal) ? -variable : variable;
  }

  // One more than the largest internal variable.
  size_t size() const { return externals_.size(); }

 private:
  size_t dense_limit_;
  std::vector<uint32_t> dense_;                    // by external variable; 0 if it is not imported
  std::unordered_map<uint32_t, uint32_t> sparse_;  // the same, from `dense_limit_` up
  std::vector<int32_t> externals_{0};              // by internal variable
};

}  // namespace cpmodels
