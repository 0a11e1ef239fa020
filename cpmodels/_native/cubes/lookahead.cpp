// At each node, both literals of each candidate variable are propagated, and scored by how much they shrink
// the formula. The node branches on the variable whose two scores have the largest product, which favours a
// balanced tree. A literal that leads to a conflict is a failed literal, and its negation is assigned.

#include "cubes/lookahead.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <numeric>

namespace cpmodels {
namespace {

constexpr size_t kMostCandidates = 400;             // in one round
constexpr uint64_t kMostClauseVisits = 20'000'000;  // in one round

// What a clause that loses a literal adds to the score, by the number of literals that it has left.
constexpr std::array<double, 6> kReducedClauseScore{0, 0, 1, 0.2, 0.05, 0.01};
constexpr double kAssignmentScore = 0.2;

// A literal's index in the arrays that go by literal.
size_t index_of(int32_t literal) {
  return 2 * static_cast<size_t>(std::abs(literal)) + (literal < 0);
}

class LookAhead {
 public:
  LookAhead(Span<int32_t> formula, int32_t variables, Span<int32_t> preferred)
      : formula_(formula),
        values_(2 * static_cast<size_t>(variables) + 2),
        first_occurrence_(values_.size() + 1),
        preferred_(preferred.begin(), preferred.end()),
        variables_(static_cast<size_t>(variables)) {
    index_clauses();
    std::iota(variables_.begin(), variables_.end(), 1);
    const auto occurs_more = [&](int32_t left, int32_t right) {
      return occurrence_count(left) > occurrence_count(right);
    };
    std::stable_sort(preferred_.begin(), preferred_.end(), occurs_more);
    std::stable_sort(variables_.begin(), variables_.end(), occurs_more);
  }

  std::vector<int32_t> split(Span<int32_t> cube, int depth) {
    units_.insert(units_.end(), cube.begin(), cube.end());
    const bool consistent = assume_units();
    branch(consistent ? depth : 0);
    return std::move(cubes_);
  }

 private:
  // The outcome of one look at the candidates.
  struct Round {
    int32_t best_literal = 0;
    bool found_candidate = false;
    bool refuted = false;
  };

  // Builds the occurrence lists by a counting sort, and collects the unit clauses.
  void index_clauses() {
    for (const int32_t literal : formula_) {
      if (literal != 0) {
        ++first_occurrence_[index_of(literal)];
      }
    }
    std::partial_sum(first_occurrence_.begin(), first_occurrence_.end(), first_occurrence_.begin());
    occurrences_.resize(first_occurrence_.back());
    size_t clause_start = 0;
    for (size_t i = 0; i < formula_.size(); ++i) {
      if (formula_[i] != 0) {
        const size_t slot = --first_occurrence_[index_of(formula_[i])];
        occurrences_[slot] = clause_start;
        continue;
      }
      if (i - clause_start < 2) {
        units_.push_back(formula_[clause_start]);
      }
      clause_start = i + 1;
    }
  }

  int value(int32_t literal) const { return values_[index_of(literal)]; }

  // The lists of a variable's two literals are adjacent.
  size_t occurrence_count(int32_t variable) const {
    return first_occurrence_[index_of(variable) + 2] - first_occurrence_[index_of(variable)];
  }

  void assign(int32_t literal) {
    values_[index_of(literal)] = 1;
    values_[index_of(-literal)] = -1;
    trail_.push_back(literal);
  }

  void backtrack(size_t trail_size) {
    while (trail_.size() > trail_size) {
      const int32_t literal = trail_.back();
      values_[index_of(literal)] = 0;
      values_[index_of(-literal)] = 0;
      trail_.pop_back();
    }
  }

  // Scores a clause that has lost a literal, and assigns its last one if it is unit. Returns false if it is
  // falsified.
  bool visit_clause(size_t start) {
    size_t unassigned = 0;
    int32_t unit = 0;
    for (size_t i = start; formula_[i] != 0; ++i) {
      const int literal_value = value(formula_[i]);
      if (literal_value > 0) {
        return true;
      }
      if (literal_value == 0) {
        ++unassigned;
        unit = formula_[i];
      }
    }
    if (unassigned == 0) {
      return false;
    }
    if (unassigned == 1) {
      assign(unit);
    }
    score_ += kReducedClauseScore[std::min(unassigned, kReducedClauseScore.size() - 1)];
    return true;
  }

  // Assigns the literal and propagates, and leaves its score in `score_`. Returns false on a conflict.
  bool assume(int32_t literal) {
    score_ = 0;
    if (value(literal) != 0) {
      return value(literal) > 0;
    }
    size_t head = trail_.size();
    assign(literal);
    for (; head < trail_.size(); ++head) {
      const size_t falsified = index_of(-trail_[head]);
      const size_t begin = first_occurrence_[falsified];
      const size_t end = first_occurrence_[falsified + 1];
      score_ += kAssignmentScore;
      clause_visits_ += end - begin;
      for (size_t i = begin; i < end; ++i) {
        if (!visit_clause(occurrences_[i])) {
          return false;
        }
      }
    }
    return true;
  }

  bool assume_units() {
    for (const int32_t unit : units_) {
      if (unit == 0 || !assume(unit)) {
        return false;
      }
    }
    return true;
  }

  // Looks ahead on the first free candidates. The negations of failed literals stay assigned.
  Round look_ahead(const std::vector<int32_t>& candidates) {
    Round round;
    double best_score = -1;
    size_t tried = 0;
    clause_visits_ = 0;
    for (const int32_t variable : candidates) {
      if (value(variable) != 0 || occurrence_count(variable) == 0) {
        continue;
      }
      round.found_candidate = true;
      ++tried;
      if (tried > kMostCandidates || clause_visits_ > kMostClauseVisits) {
        break;
      }

      const size_t trail_size = trail_.size();
      const bool positive_fails = !assume(variable);
      const double positive_score = score_;
      backtrack(trail_size);
      const bool negative_fails = !assume(-variable);
      const double negative_score = score_;

      if (negative_fails) {
        backtrack(trail_size);
        round.refuted = positive_fails || !assume(variable);
        if (round.refuted) {
          break;
        }
      } else if (!positive_fails) {
        backtrack(trail_size);
        const double score = positive_score * negative_score + positive_score + negative_score;
        if (score > best_score) {
          best_score = score;
          // The side that keeps more freedom comes first.
          round.best_literal = positive_score <= negative_score ? variable : -variable;
        }
      }
    }
    return round;
  }

  // Returns the literal to try first, or 0 if this node is refuted or has no free variable.
  int32_t decide() {
    for (const std::vector<int32_t>* candidates : {&preferred_, &variables_}) {
      // Failed literals may assign the best candidate, or all of them. Then another round is needed.
      while (true) {
        const Round round = look_ahead(*candidates);
        if (round.refuted) {
          return 0;
        }
        if (round.best_literal != 0 && value(round.best_literal) == 0) {
          return round.best_literal;
        }
        if (!round.found_candidate) {
          break;
        }
      }
    }
    return 0;
  }

  // Appends the leaves of the subtree under the current decisions to `cubes_`.
  void branch(int depth) {
    const int32_t decision = depth > 0 ? decide() : 0;
    if (decision == 0) {
      cubes_.insert(cubes_.end(), decisions_.begin(), decisions_.end());
      cubes_.push_back(0);
      return;
    }
    for (const int32_t literal : {decision, -decision}) {
      const size_t trail_size = trail_.size();
      decisions_.push_back(literal);
      const bool consistent = assume(literal);
      branch(consistent ? depth - 1 : 0);
      decisions_.pop_back();
      backtrack(trail_size);
    }
  }

  const Span<int32_t> formula_;
  std::vector<int8_t> values_;            // by literal: 1 if true, -1 if false, 0 if unassigned
  std::vector<size_t> first_occurrence_;  // by literal: where its list starts in `occurrences_`
  std::vector<size_t> occurrences_;       // clauses, each as the offset where it starts in the formula
  std::vector<int32_t> preferred_;        // most frequent first
  std::vector<int32_t> variables_;        // all of them, most frequent first
  std::vector<int32_t> units_;            // 0 stands for an empty clause
  std::vector<int32_t> trail_;
  std::vector<int32_t> decisions_;
  std::vector<int32_t> cubes_;
  double score_ = 0;            // of the last literal assumed
  uint64_t clause_visits_ = 0;  // in this round
};

}  // namespace

std::vector<int32_t> split_cube(Span<int32_t> formula, int32_t variables, Span<int32_t> cube,
                                Span<int32_t> preferred, int depth) {
  return LookAhead(formula, variables, preferred).split(cube, depth);
}

}  // namespace cpmodels
