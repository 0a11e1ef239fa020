#include "cubes/lookahead.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <numeric>

namespace cpmodels {
namespace {

constexpr size_t kMostCandidates = 400;
constexpr uint64_t kEffortPerNode = 20'000'000;  // clauses visited
// What a clause that loses a literal is worth, by the number that it has left.
constexpr std::array<double, 6> kWorth{0, 0, 1, 0.2, 0.05, 0.01};
constexpr double kWorthOfUnit = 0.2;

class LookAhead {
 public:
  LookAhead(Span<int32_t> formula, int32_t variables, Span<int32_t> preferred)
      : formula_(formula), values_(2 * static_cast<size_t>(variables) + 2), first_(values_.size() + 1),
        preferred_(preferred.begin(), preferred.end()), all_(static_cast<size_t>(variables)) {
    for (int32_t literal : formula) first_[slot(literal)] += literal != 0;
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    clauses_.resize(first_.back());
    for (size_t i = 0, start = 0; i < formula.size(); ++i) {
      if (formula[i]) {
        clauses_[--first_[slot(formula[i])]] = start;
        continue;
      }
      if (i - start < 2) units_.push_back(formula[start]);
      start = i + 1;
    }
    std::iota(all_.begin(), all_.end(), 1);
    for (auto* list : {&preferred_, &all_})
      std::stable_sort(list->begin(), list->end(), [&](int32_t a, int32_t b) { return uses(a) > uses(b); });
  }

  std::vector<int32_t> split(Span<int32_t> cube, int depth) {
    units_.insert(units_.end(), cube.begin(), cube.end());
    const bool open = std::all_of(units_.begin(), units_.end(), [&](int32_t unit) { return unit && assume(unit); });
    grow(open ? depth : 0);
    return std::move(leaves_);
  }

 private:
  static size_t slot(int32_t literal) { return 2 * static_cast<size_t>(std::abs(literal)) + (literal < 0); }
  int value(int32_t literal) const { return values_[slot(literal)]; }
  size_t uses(int32_t variable) const { return first_[slot(variable) + 2] - first_[slot(variable)]; }

  void set(int32_t literal) {
    values_[slot(literal)] = 1;
    values_[slot(-literal)] = -1;
    trail_.push_back(literal);
  }

  void undo(size_t mark) {
    for (; trail_.size() > mark; trail_.pop_back()) values_[slot(trail_.back())] = values_[slot(-trail_.back())] = 0;
  }

  // Propagates, and leaves in `worth_` how much that shrank the formula. False on a conflict.
  bool assume(int32_t literal) {
    worth_ = 0;
    if (value(literal)) return value(literal) > 0;
    size_t next = trail_.size();
    for (set(literal); next < trail_.size(); ++next) {
      const size_t lost = slot(-trail_[next]);
      worth_ += kWorthOfUnit;
      effort_ += first_[lost + 1] - first_[lost];
      for (size_t i = first_[lost]; i < first_[lost + 1]; ++i) {
        size_t left = 0, at = clauses_[i];
        int32_t last = 0;
        for (; formula_[at] && value(formula_[at]) <= 0; ++at)
          if (!value(formula_[at])) ++left, last = formula_[at];
        if (formula_[at]) continue;
        if (left == 0) return false;
        if (left == 1) set(last);
        worth_ += kWorth[std::min(left, kWorth.size() - 1)];
      }
    }
    return true;
  }

  // Returns the literal to try first, or 0 if this node is refuted or has no free variable.
  // A literal whose complement fails stays assigned.
  int32_t choose() {
    for (const std::vector<int32_t>* list : {&preferred_, &all_}) {
      for (size_t tried = 1; tried;) {
        int32_t best = 0;
        double best_score = -1;
        tried = effort_ = 0;
        for (const int32_t variable : *list) {
          if (value(variable) || !uses(variable)) continue;
          if (++tried > kMostCandidates || effort_ > kEffortPerNode) break;
          const size_t mark = trail_.size();
          const bool positive = assume(variable);
          const double gain = worth_;
          undo(mark);
          const bool negative = assume(-variable);
          if (negative && !positive) continue;
          undo(mark);
          if (!negative && (!positive || !assume(variable))) return 0;
          if (const double score = gain * worth_ + gain + worth_; negative && score > best_score) {
            best_score = score;
            best = gain <= worth_ ? variable : -variable;  // the side that keeps more freedom
          }
        }
        if (best && !value(best)) return best;
      }
    }
    return 0;
  }

  void grow(int depth) {
    const int32_t decision = depth > 0 ? choose() : 0;
    if (!decision) {
      leaves_.insert(leaves_.end(), path_.begin(), path_.end());
      leaves_.push_back(0);
      return;
    }
    for (const int32_t literal : {decision, -decision}) {
      const size_t mark = trail_.size();
      path_.push_back(literal);
      grow(assume(literal) ? depth - 1 : 0);
      path_.pop_back();
      undo(mark);
    }
  }

  const Span<int32_t> formula_;
  std::vector<int8_t> values_;   // by slot
  std::vector<size_t> first_;    // by slot: where its clauses start in the next list
  std::vector<size_t> clauses_;  // each as where it starts in the formula
  std::vector<int32_t> preferred_, all_, units_, trail_, path_, leaves_;
  double worth_ = 0;
  uint64_t effort_ = 0;
};

}  // namespace

std::vector<int32_t> split_cube(Span<int32_t> formula, int32_t variables, Span<int32_t> cube, Span<int32_t> preferred,
                                int depth) {
  return LookAhead(formula, variables, preferred).split(cube, depth);
}

}  // namespace cpmodels
