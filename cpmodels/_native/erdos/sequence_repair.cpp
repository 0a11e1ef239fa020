#include "erdos/sequence_repair.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace cpmodels {
namespace {

// These two are on the scale of the initial weights, which are 7 or more.
constexpr int kWeightIncrement = 8;
constexpr int kBasePenalty = 1;

constexpr int kMostCandidates = 300;
constexpr uint64_t kMovesPerDecay = 8000;

// A flip is assumed to remove defects of at most this many times the weight of the one that is being
// repaired.
constexpr int kLargestGainFactor = 2;

// Long steps weigh more, since repairing a progression disturbs those whose steps divide its own.
uint16_t initial_weight(size_t step) {
  return static_cast<uint16_t>(7 + 6 * std::log(std::min<size_t>(step, 100)));
}

bool is_sign(int8_t value) {
  return value == 1 || value == -1;
}

}  // namespace

SequenceRepair::SequenceRepair(Span<int8_t> signs, int bound, uint64_t seed)
    : bound_(bound),
      random_(seed),
      signs_(signs.begin(), signs.end()),
      guess_(signs_),
      first_occurrence_(signs.size() + 1) {
  const size_t length = signs.size();
  if (bound < 1 || bound > kLargestBound || length > kLongestSequence ||
      !std::all_of(signs.begin(), signs.end(), is_sign)) {
    throw std::invalid_argument("the bound or the signs are out of range");
  }

  // A progression needs bound + 1 terms to pass the bound.
  const size_t largest_step = length / static_cast<size_t>(bound + 1);

  // A counting sort: each entry starts at the end of its list, and `add_progression` moves it to the start.
  for (size_t step = 1; step <= largest_step; ++step) {
    for (size_t position = step - 1; position < length; position += step) {
      ++first_occurrence_[position];
    }
  }
  std::partial_sum(first_occurrence_.begin(), first_occurrence_.end(), first_occurrence_.begin());
  occurrences_.resize(first_occurrence_.back());

  const size_t term_count = occurrences_.size() + largest_step + 1;
  terms_.reserve(term_count);
  in_defect_list_.resize(term_count);
  terms_.push_back({});
  for (size_t step = 1; step <= largest_step; ++step) {
    add_progression(step);
  }
}

// Appends the progression's terms and the sentinel after them.
void SequenceRepair::add_progression(size_t step) {
  sentinels_.push_back(static_cast<uint32_t>(terms_.size() - 1));
  const uint16_t weight = initial_weight(step);
  for (size_t position = step - 1; position < signs_.size(); position += step) {
    const size_t term = terms_.size();
    --first_occurrence_[position];
    occurrences_[first_occurrence_[position]] = static_cast<uint32_t>(term);
    const int sum = reflected_sum(terms_.back().sum, signs_[position]);
    terms_.push_back({static_cast<int8_t>(sum), signs_[position], weight});
    if (is_defect(term)) {
      add_defect(term);
    }
  }
  terms_.push_back({});
}

void SequenceRepair::add_defect(size_t term) {
  ++defects_;
  if (!in_defect_list_[term]) {
    defect_list_.push_back(static_cast<uint32_t>(term));
  }
  in_defect_list_[term] = true;
}

// Returns the change in cost that a flip would make. It gives up once that is above `cutoff`, though the
// other progressions might lower it again.
int SequenceRepair::flip_cost(size_t position, int cutoff) const {
  const size_t begin = first_occurrence_[position];
  const size_t end = first_occurrence_[position + 1];
  // The penalty grows with the number of progressions at the position, which keeps the regularity of the
  // guess.
  const int penalty = kBasePenalty + static_cast<int>(end - begin) / 2;
  int cost = signs_[position] == guess_[position] ? penalty : -penalty;

  for (size_t i = end; i > begin && cost <= cutoff; --i) {
    // Follow the old and the new sums until they meet, or the progression ends.
    const Term* term = &terms_[occurrences_[i - 1]];
    int old_sum = term[-1].sum;
    int new_sum = old_sum;
    int new_sign = -term->sign;
    do {
      const int next_sum = reflected_sum(new_sum, new_sign);
      const int becomes_defect = next_sum != new_sum + new_sign;
      const int was_defect = term->sum != old_sum + term->sign;
      cost += (becomes_defect - was_defect) * term->weight;
      old_sum = term->sum;
      new_sum = next_sum;
      if (new_sum == old_sum) {
        break;
      }
      ++term;
      new_sign = term->sign;
    } while (new_sign != 0);
  }
  return cost;
}

void SequenceRepair::flip(size_t position) {
  signs_[position] = static_cast<int8_t>(-signs_[position]);
  for (size_t i = first_occurrence_[position]; i < first_occurrence_[position + 1]; ++i) {
    // Rewrite the sums until they meet the old ones, or the progression ends.
    size_t index = occurrences_[i];
    int old_sum = terms_[index - 1].sum;
    int new_sign = signs_[position];
    do {
      Term& term = terms_[index];
      const bool was_defect = term.sum != old_sum + term.sign;
      defects_ -= was_defect;
      old_sum = term.sum;
      term.sign = static_cast<int8_t>(new_sign);
      term.sum = static_cast<int8_t>(reflected_sum(terms_[index - 1].sum, new_sign));
      if (is_defect(index)) {
        add_defect(index);
      }
      if (term.sum == old_sum) {
        break;
      }
      ++index;
      new_sign = terms_[index].sign;
    } while (new_sign != 0);
  }
}

// The candidates are the terms of the defect's sign, back to where the sum was last within 1 of the other
// bound.
void SequenceRepair::repair(size_t defect) {
  const auto next_sentinel = std::lower_bound(sentinels_.begin(), sentinels_.end(), defect);
  const size_t step = static_cast<size_t>(next_sentinel - sentinels_.begin());
  const size_t sentinel = sentinels_[step - 1];
  const int sign = terms_[defect].sign;
  const int largest_gain = kLargestGainFactor * terms_[defect].weight;

  int best_cost = -1;  // a flip must lower the cost
  size_t best_position = 0;
  int ties = 0;
  int candidates = 0;
  bool near_other_bound = false;
  for (size_t term = defect; term > sentinel && candidates < kMostCandidates && !near_other_bound; --term) {
    near_other_bound = terms_[term].sum * sign <= 1 - bound_;
    if (terms_[term].sign != sign) {
      continue;
    }
    ++candidates;
    const size_t position = (term - sentinel) * step - 1;
    const int cost = flip_cost(position, best_cost + largest_gain);
    if (cost > best_cost) {
      continue;
    }
    // Reservoir sampling breaks ties uniformly.
    ties = cost < best_cost ? 1 : ties + 1;
    best_cost = cost;
    if (random_.below(ties) == 0) {
      best_position = position;
    }
  }
  if (ties > 0) {
    flip(best_position);
  } else {
    raise_weight(defect, step);
  }
}

void SequenceRepair::raise_weight(size_t defect, size_t step) {
  uint16_t& weight = terms_[defect].weight;
  if (weight == initial_weight(step)) {
    raised_.push_back({static_cast<uint32_t>(defect), weight});
  }
  weight = static_cast<uint16_t>(std::min(weight + kWeightIncrement, UINT16_MAX));
}

// Takes a tenth off each increase. Without this the weights outgrow the penalty for leaving the guess, and
// the sequence loses its structure.
void SequenceRepair::decay_weights() {
  size_t kept = 0;
  for (const RaisedWeight raised : raised_) {
    uint16_t& weight = terms_[raised.term].weight;
    weight = static_cast<uint16_t>(raised.initial + (weight - raised.initial) * 9 / 10);
    if (weight != raised.initial) {
      raised_[kept++] = raised;
    }
  }
  raised_.resize(kept);
}

bool SequenceRepair::run(uint64_t moves) {
  while (defects_ > 0 && moves > 0) {
    const size_t index = random_.index(defect_list_.size());
    const uint32_t term = defect_list_[index];
    if (is_defect(term)) {
      repair(term);
      --moves;
      ++moves_;
      if (moves_ % kMovesPerDecay == 0) {
        decay_weights();
      }
    } else {
      in_defect_list_[term] = false;
      defect_list_[index] = defect_list_.back();
      defect_list_.pop_back();
    }
  }
  return defects_ == 0;
}

}  // namespace cpmodels
