// Serial schedule generation (Kolisch 1996): each activity in turn starts as early as it can.
#pragma once

#include "scheduling/project.hpp"

namespace cpmodels {

// What the modes spend of each budget.
class Spending {
 public:
  Spending(const Project& project, const std::vector<size_t>& modes);
  void change(const Project::Mode& from, const Project::Mode& to);
  double excess() const;  // as shares of the budgets, added up

 private:
  const std::vector<int64_t>& budgets_;
  std::vector<int64_t> spent_;
};

class Serial {
 public:
  explicit Serial(Project given) : project(std::move(given)), profiles_(project.capacities.size()) {}

  // Sets the starts and the score from the order and the modes. With `switching`, an activity takes any mode
  // that ends sooner and is no worse for the budgets.
  void generate(Plan& plan, bool switching = false);

  // Puts the lowest keys first, as far as the links allow.
  void sort(std::vector<size_t>& order, const std::vector<Time>& keys);

  const Project project;

 private:
  struct Step {
    Time from;
    int64_t free;
  };
  using Profile = std::vector<Step>;

  Time earliest(const Plan& plan, size_t activity, const Project::Mode& mode) const;
  static Profile::iterator split(Profile& profile, Time time);

  std::vector<Profile> profiles_;
  std::vector<Time> ends_;
  std::vector<size_t> waiting_;
  std::vector<std::pair<Time, size_t>> ready_;
};

}  // namespace cpmodels
