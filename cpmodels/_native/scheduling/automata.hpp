// The learning agents of Wauters, Verbeeck, Vanden Berghe and De Causmaecker (2009).
#pragma once

#include "random.hpp"
#include "scheduling/serial.hpp"

namespace cpmodels {

// A linear reward-inaction automaton. There may be s! actions, so only those that were rewarded are listed; each
// action also has an equal share of what is left.
class Automaton {
 public:
  using Action = std::vector<size_t>;

  // Returns null if the choice is to be made uniformly.
  const Action* choose(Random& random) const;
  void reward(const Action& action, double strength);  // the learning rate times the reinforcement
  double chance(const Action& action, double actions) const;

 private:
  std::vector<std::pair<Action, double>> learnt_;
  double spread_ = 1;
};

class AutomataSearch : public PlanSearch {
 public:
  struct Settings {
    uint64_t schedules;  // between restarts
    double order_rate, mode_rate, tie_reward, to_dispatcher, to_visited;
  };
  AutomataSearch(const Project& project, Settings settings, uint64_t seed);

 private:
  struct Agent {
    Automaton orders, modes;
    Automaton::Action successors, order, mode = {0};
    size_t next = 0, waiting = 0;  // its place in its order, and its predecessors that are not yet listed
    bool visited = false;
  };

  void step() override;
  void list(size_t activity);
  void walk();

  Serial serial_;
  const Settings settings_;
  Random random_;
  std::vector<Agent> agents_;  // the last precedes every activity that has no predecessor
  std::vector<size_t> eligible_;
  Plan plan_, record_;  // the best since the restart
};

}  // namespace cpmodels
