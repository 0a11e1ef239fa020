// An exact search over the precedence tree (Patterson et al. 1989), with the cutset dominance rule
// (Demeulemeester and Herroelen 1992). Its work does not depend on the unit of time.
//
// A node is a partial schedule. Each child places one more activity, in one mode, as early as it fits but no
// sooner than the last start. Any schedule, taken in the order of its starts, is a path of the tree on which
// no activity starts later than it did. That needs precedences that never let a successor start before its
// predecessor, which the caller must ensure.
#pragma once

#include <unordered_map>

#include "scheduling/search.hpp"

namespace cpmodels {

class BranchAndBound : public ScheduleSearch {
 public:
  static constexpr size_t kMostActivities = 64;

  // Seeks schedules whose makespan is below `to_beat`. `tails` has, for each activity, a lower bound on the
  // time from its end to the end of all. `schedules` counts the partial schedules.
  BranchAndBound(const Project& project, Span<int64_t> tails, Time to_beat);

  bool is_exhausted() const override { return untried_.empty(); }

 private:
  struct Placement {
    size_t activity;
    size_t mode;
    Time start;
  };

  // An activity that holds a resource or delays a successor until `reach`, which is after the last start.
  struct Active {
    Placement placement;
    Time reach;
  };

  // All that a partial schedule means to the activities that are not in it.
  struct Cutset {
    Time now;
    std::vector<Active> active;
    std::vector<int64_t> spent;  // by budget
  };

  void step() override;
  void place(Placement placement);
  void take_back();
  void keep_as_best();

  std::vector<Placement> children() const;
  Time earliest_start(size_t activity, const Project::Mode& mode) const;
  bool fits_at(Time time, const Project::Mode& mode) const;

  bool is_hopeless() const;
  bool exceeds_a_budget() const;
  bool has_too_much_work() const;
  bool is_dominated();
  Cutset cutset() const;
  bool dominates(const Cutset& earlier, const Cutset& current) const;

  bool is_placed(size_t activity) const { return (placed_ >> activity) & 1; }
  Time now() const { return path_.empty() ? 0 : starts_[path_.back()]; }
  const Project::Mode& mode_of(size_t activity) const {
    return project_.activities[activity].modes[modes_[activity]];
  }
  Time end_of(size_t activity) const { return starts_[activity] + mode_of(activity).duration; }

  // The least that an activity takes of each thing, in any of its modes.
  struct Least {
    Time duration = kNever;
    std::vector<double> work;    // by renewable resource: duration times amount
    std::vector<int64_t> spent;  // by budget
  };
  Least least_of(const Project::Activity& activity) const;

  Project project_;
  std::vector<Time> tails_;   // by activity
  std::vector<Least> least_;  // by activity
  Time to_beat_;

  std::vector<size_t> path_;    // the placed activities, in order
  uint64_t placed_ = 0;         // the same, as a bit for each
  std::vector<size_t> modes_;   // by activity; valid if it is placed
  std::vector<Time> starts_;    // by activity; valid if it is placed
  std::vector<int64_t> spent_;  // by budget

  std::vector<std::vector<Placement>> untried_;                // the children that are left at each depth
  std::unordered_map<uint64_t, std::vector<Cutset>> visited_;  // by `placed_`
  size_t visited_count_ = 0;
};

}  // namespace cpmodels
