// Local search for a ±1 sequence of bounded discrepancy, by single flips and the breakout method (Morris
// 1993).
//
// For each step d there is a progression x(d), x(2d), x(3d)..., whose partial sums must stay within the
// bound. A sum that would pass the bound is reflected: it moves the other way instead, and that term is a
// defect. A flip thus changes each progression only until its old and new sums meet again, which is soon.
//
// The cost is the total weight of the defects, plus a penalty for each sign that differs from the initial
// guess. A move picks a random defect and makes the best flip near it that lowers the cost. If there is none,
// the defect's weight rises.
#pragma once

#include <cstdint>
#include <vector>

#include "random.hpp"
#include "span.hpp"

namespace cpmodels {

class SequenceRepair {
 public:
  static constexpr int kLargestBound = 100;
  static constexpr size_t kLongestSequence = 100'000'000;

  // `signs` is the initial guess. Throws std::invalid_argument if it or the bound is out of range.
  SequenceRepair(Span<int8_t> signs, int bound, uint64_t seed);

  // Makes up to this many moves, and returns whether no defect is left.
  bool run(uint64_t moves);

  const std::vector<int8_t>& signs() const { return signs_; }
  size_t defects() const { return defects_; }
  uint64_t moves() const { return moves_; }

 private:
  // One term of one progression. A sentinel, all zeros, stands before and after each progression.
  struct Term {
    int8_t sum;  // the reflected partial sum, up to and with this term
    int8_t sign;
    uint16_t weight;
  };

  struct RaisedWeight {
    uint32_t term;
    uint16_t initial;
  };

  int reflected_sum(int sum, int sign) const {
    const bool passes_bound = sum + sign > bound_ || sum + sign < -bound_;
    return passes_bound ? sum - sign : sum + sign;
  }

  bool is_defect(size_t term) const { return terms_[term].sum != terms_[term - 1].sum + terms_[term].sign; }
  void add_progression(size_t step);
  void add_defect(size_t term);
  int flip_cost(size_t position, int cutoff) const;
  void flip(size_t position);
  void repair(size_t defect);
  void raise_weight(size_t defect, size_t step);
  void decay_weights();

  const int bound_;
  Random random_;
  std::vector<int8_t> signs_;  // by position, from 0
  std::vector<int8_t> guess_;
  std::vector<Term> terms_;          // of all the progressions, by increasing step
  std::vector<uint32_t> sentinels_;  // by step less 1: the sentinel before the progression's first term
  std::vector<uint32_t> first_occurrence_;  // by position: where its list starts in `occurrences_`
  std::vector<uint32_t> occurrences_;       // the terms that are at each position
  std::vector<uint32_t> defect_list_;       // every defect, and former defects that have not been drawn since
  std::vector<bool> in_defect_list_;        // by term
  std::vector<RaisedWeight> raised_;        // the terms whose weights are above their initial ones
  size_t defects_ = 0;
  uint64_t moves_ = 0;
};

}  // namespace cpmodels
