// A steady-state genetic algorithm on activity lists (Hartmann 1998). Each child is improved by double
// justification: it is shifted right, and then left again (Valls, Ballestín and Quintanilla 2005).
#pragma once

#include "random.hpp"
#include "scheduling/serial.hpp"

namespace cpmodels {

class GeneticSearch : public ScheduleSearch {
 public:
  GeneticSearch(const Project& project, uint64_t seed);

 private:
  void step() override;
  Schedule sample();
  Schedule breed();
  const Schedule& select_parent();
  void cross(const Schedule& mother, const Schedule& father, Schedule& child);
  void mutate(Schedule& child);
  void repair_budgets(Schedule& schedule);
  void justify(Schedule& schedule);
  void replace_worst(Schedule&& child);

  SerialGenerator forward_;
  SerialGenerator backward_;  // of the reversed project
  Random random_;
  std::vector<Schedule> population_;
  std::vector<Time> priorities_;  // by activity: scratch space from which an activity list is made
  size_t population_size_ = 16;   // once it is full
  size_t stalled_children_ = 0;   // since the population last improved
};

}  // namespace cpmodels
