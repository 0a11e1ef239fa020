// A project as the heuristics see it, and a plan for one.
#pragma once

#include <cstdint>
#include <limits>
#include <tuple>
#include <vector>

#include "span.hpp"

namespace cpmodels {

using Time = int64_t;
constexpr Time kNever = std::numeric_limits<Time>::max();

struct Project {
  struct Need {
    size_t resource;
    int64_t amount;
  };
  struct Mode {
    Time duration;
    std::vector<Need> holds, spends;  // of renewable resources, and of budgets
  };
  struct Link {
    size_t other;
    bool from_end, to_end;  // of the earlier activity, and of the later one
    Time lag;
  };
  struct Activity {
    Time release, deadline, latest_start;
    std::vector<Mode> modes;
    std::vector<Link> before, after;
  };

  // Each is a matrix of valid rows. Activities: release, deadline, latest start. Modes: activity, duration.
  // Needs: activity, mode, resource, amount. Links: before, after, from its end, to its end, lag.
  // The first `renewable` limits are capacities, which every mode fits, and the rest are budgets.
  Project(Span<int64_t> activity_rows, Span<int64_t> modes, Span<int64_t> needs, Span<int64_t> links,
          Span<int64_t> limits, size_t renewable);

  // The same with time running backwards, and with no release or deadline.
  Project mirrored() const;
  size_t size() const { return activities.size(); }

  std::vector<Activity> activities;
  std::vector<int64_t> capacities, budgets;
};

struct Plan {
  // A broken budget is worse than any lateness, and that than any makespan.
  std::tuple<double, double, Time> score() const { return {excess, lateness, makespan}; }
  bool operator<(const Plan& other) const { return score() < other.score(); }
  bool feasible() const { return excess == 0 && lateness == 0 && makespan != kNever; }

  std::vector<size_t> order, modes;
  std::vector<Time> starts;
  double excess = std::numeric_limits<double>::infinity(), lateness = 0;
  Time makespan = kNever;
};

// A search that can be paused. Its work is counted, so that a run can be repeated exactly.
class PlanSearch {
 public:
  virtual ~PlanSearch() = default;

  // Makes this many more schedules, or fewer if the best gets down to `enough`.
  void run(uint64_t count, Time enough) {
    for (const uint64_t end = schedules + count; schedules < end && !(best.feasible() && best.makespan <= enough);) {
      step();
    }
  }

  Plan best;
  uint64_t schedules = 0;

 protected:
  virtual void step() = 0;
};

}  // namespace cpmodels
