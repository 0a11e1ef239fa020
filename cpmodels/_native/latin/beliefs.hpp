// How likely each symbol is in each open cell, by belief propagation.
#pragma once

#include "latin/domains.hpp"

namespace cpmodels {

// Added to a probability before its logarithm is taken.
constexpr float kLeastProbability = 1e-12f;

struct Belief {
  int cell;
  int symbol;
  float probability;
};

// Returns a belief for each symbol of each cell that has several.
std::vector<Belief> estimate_beliefs(const LatinDomains& domains);

}  // namespace cpmodels
