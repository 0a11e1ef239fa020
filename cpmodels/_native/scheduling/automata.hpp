// The learning agents of Wauters, Verbeeck, Vanden Berghe and De Causmaecker (2009).
//
// Each activity has an agent, which learns a mode and an order in which to visit its successors. Control
// passes from agent to agent, and their first visits make an activity list. A dispatcher takes over whenever
// an agent cannot pass control on. The choices that gave a schedule at least as good as any before are
// rewarded.
#pragma once

#include "random.hpp"
#include "scheduling/serial.hpp"

namespace cpmodels {

// A linear reward-inaction automaton. An agent with s successors has s! actions, so only those that were
// rewarded are listed. The rest of the probability is shared equally by all the actions, listed or not.
class Automaton {
 public:
  using Action = std::vector<size_t>;

  // Returns null if the caller is to choose uniformly.
  const Action* choose(Random& random) const;

  // `strength` is the learning rate times the reinforcement.
  void reward(const Action& action, double strength);

  double probability(const Action& action, double action_count) const;

 private:
  std::vector<std::pair<Action, double>> learnt_;  // the rewarded actions and their extra probabilities
  double uniform_share_ = 1;
};

class AutomataSearch : public ScheduleSearch {
 public:
  struct Settings {
    uint64_t schedules;    // between restarts
    double order_rate;     // the learning rate for orders
    double mode_rate;      // the learning rate for modes
    double tie_reward;     // the reinforcement for equalling the best schedule; beating it earns 1
    double to_dispatcher;  // the probability that an agent passes control to the dispatcher without need
    double to_visited;     // the probability that the dispatcher picks an agent that is already listed
  };

  AutomataSearch(const Project& project, Settings settings, uint64_t seed);

 private:
  struct Agent {
    Automaton order_automaton;
    Automaton mode_automaton;
    std::vector<size_t> successors;

    // Its state in the current list.
    Automaton::Action order;       // a permutation of the successors
    Automaton::Action mode = {0};  // a single index
    size_t next_successor = 0;     // a position in `order`
    size_t unlisted_predecessors = 0;
    bool visited = false;
  };

  // The source is an extra agent, which precedes every activity that has no predecessor.
  size_t source() const { return agents_.size() - 1; }

  void step() override;
  void build_activity_list();
  void visit_first_time(size_t activity);
  size_t pass_control(Agent& agent);

  SerialGenerator generator_;
  const Settings settings_;
  Random random_;
  std::vector<Agent> agents_;     // by activity, and then the source
  std::vector<size_t> eligible_;  // the unlisted activities whose predecessors are all listed
  Schedule current_;
  Schedule best_since_restart_;
};

}  // namespace cpmodels
