// Literals as the checkers hold them: densely numbered, so that memory follows the number of variables
// in use and not the largest name.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <unordered_map>
#include <vector>

namespace cpmodels {

using Lit = uint32_t;  // twice the variable, plus one when negated

inline Lit negation(Lit literal) { return literal ^ 1; }
inline uint32_t variable_of(Lit literal) { return literal >> 1; }

class Numbering {
 public:
  // Names up to about `formula_size` are looked up in an array, larger ones in a hash table.
  explicit Numbering(size_t formula_size) : array_limit_(formula_size + (1 << 20)) {}

  Lit internal(int32_t literal) {
    const uint32_t name = static_cast<uint32_t>(std::abs(literal));
    if (name < array_limit_ && name >= by_name_.size()) by_name_.resize(name + 1);
    uint32_t& variable = name < array_limit_ ? by_name_[name] : large_names_[name];
    if (variable == 0) {
      variable = static_cast<uint32_t>(names_.size());
      names_.push_back(static_cast<int32_t>(name));
    }
    return 2 * variable + (literal < 0);
  }

  // For a literal that `internal` has seen.
  Lit known(int32_t literal) const {
    const uint32_t name = static_cast<uint32_t>(std::abs(literal));
    return 2 * (name < array_limit_ ? by_name_[name] : large_names_.at(name)) + (literal < 0);
  }

  int32_t external(Lit literal) const {
    const int32_t name = names_[variable_of(literal)];
    return literal & 1 ? -name : name;
  }

  // One more than the largest variable; variable 0 is never used.
  size_t size() const { return names_.size(); }

 private:
  size_t array_limit_;
  std::vector<uint32_t> by_name_;
  std::unordered_map<uint32_t, uint32_t> large_names_;
  std::vector<int32_t> names_{0};
};

}  // namespace cpmodels
