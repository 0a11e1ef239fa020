// A schedule, and what the searches for one have in common.
#pragma once

#include <tuple>

#include "scheduling/project.hpp"

namespace cpmodels {

// A schedule keeps every precedence and capacity, but may break budgets and deadlines. A default one is worse
// than any real one.
struct Schedule {
  // A broken budget is worse than any tardiness, and tardiness is worse than any makespan.
  std::tuple<double, double, Time> score() const { return {budget_excess, tardiness, makespan}; }
  bool operator<(const Schedule& other) const { return score() < other.score(); }
  bool feasible() const { return budget_excess == 0 && tardiness == 0 && makespan != kNever; }

  std::vector<size_t> order;  // the activity list, in which each activity follows its predecessors
  std::vector<size_t> modes;  // by activity
  std::vector<Time> starts;   // by activity
  double budget_excess = std::numeric_limits<double>::infinity();
  double tardiness = 0;  // the total time past deadlines
  Time makespan = kNever;
};

// A search that can be paused. Its work is counted in schedules, so that a run can be repeated exactly.
class ScheduleSearch {
 public:
  virtual ~ScheduleSearch() = default;

  // Makes `count` more schedules, or fewer if the best makespan gets down to `target` or none is left.
  void run(uint64_t count, Time target) {
    const uint64_t end = schedules + count;
    while (schedules < end && !has_reached(target) && !is_exhausted()) {
      step();
    }
  }

  // Whether it has shown that no schedule is better. A heuristic never does.
  virtual bool is_exhausted() const { return false; }

  Schedule best;
  uint64_t schedules = 0;

 protected:
  // Does a little work, and updates `best` and `schedules`.
  virtual void step() = 0;

 private:
  bool has_reached(Time target) const { return best.feasible() && best.makespan <= target; }
};

}  // namespace cpmodels
