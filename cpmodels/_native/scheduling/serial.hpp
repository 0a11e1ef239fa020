// The serial schedule generation scheme (Kolisch 1996): each activity of a list in turn starts as early as it
// can.
#pragma once

#include "scheduling/search.hpp"

namespace cpmodels {

// What a choice of modes spends of each budget.
class BudgetUsage {
 public:
  BudgetUsage(const Project& project, const std::vector<size_t>& modes);
  void switch_mode(const Project::Mode& from, const Project::Mode& to);

  // Returns the sum of what is overspent, each amount as a share of its budget.
  double excess() const;

 private:
  const std::vector<int64_t>& budgets_;
  std::vector<int64_t> spent_;
};

class SerialGenerator {
 public:
  explicit SerialGenerator(Project given) : project(std::move(given)), profiles_(project.capacities.size()) {}

  // Sets the starts and the score from the order and the modes. With `improve_modes`, an activity takes any
  // mode that ends sooner and is no worse for the budgets.
  void generate(Schedule& schedule, bool improve_modes = false);

  // Sets `order` to the activity list that puts the lowest priorities first, as far as the precedences allow.
  void order_by_priority(std::vector<size_t>& order, const std::vector<Time>& priorities);

  const Project project;

 private:
  // A resource's profile is its free capacity as a step function of time. A segment lasts until the next one
  // starts. The first starts at 0, and the last has the full capacity for ever.
  struct Segment {
    Time start;
    int64_t free;
  };
  using Profile = std::vector<Segment>;

  Time earliest_start(const Schedule& schedule, size_t activity, const Project::Mode& mode) const;
  Time improve_mode(Schedule& schedule, size_t activity, Time start, BudgetUsage& usage) const;
  void reserve_resources(const Project::Mode& mode, Time start, Time end);
  static Profile::iterator split_at(Profile& profile, Time time);

  std::vector<Profile> profiles_;                  // by renewable resource
  std::vector<Time> ends_;                         // by activity
  std::vector<size_t> unlisted_predecessors_;      // by activity
  std::vector<std::pair<Time, size_t>> eligible_;  // a min-heap of priorities and activities
};

}  // namespace cpmodels
