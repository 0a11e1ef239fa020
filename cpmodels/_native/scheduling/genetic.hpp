// A genetic search on activity lists (Hartmann 1998). Each child is shifted right and then left again (Valls,
// Ballestín and Quintanilla 2005).
#pragma once

#include "random.hpp"
#include "scheduling/serial.hpp"

namespace cpmodels {

class GeneticSearch : public PlanSearch {
 public:
  GeneticSearch(const Project& project, uint64_t seed);

 private:
  void step() override;
  Plan sampled();
  Plan crossed(const Plan& mother, const Plan& father);
  void meet_budgets(Plan& plan);
  void justify(Plan& plan);

  Serial forward_, backward_;
  Random random_;
  std::vector<Plan> population_;
  std::vector<Time> keys_;
  size_t size_ = 16, failures_ = 0;  // a population that has stalled makes way for a larger one
};

}  // namespace cpmodels
