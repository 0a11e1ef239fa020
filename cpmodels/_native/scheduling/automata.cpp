#include "scheduling/automata.hpp"

#include <algorithm>

namespace cpmodels {

const Automaton::Action* Automaton::choose(Random& random) const {
  double draw = random.uniform();
  for (const auto& [action, share] : learnt_) {
    draw -= share;
    if (draw < 0) {
      return &action;
    }
  }
  return nullptr;
}

// Every probability shrinks by the factor 1 - strength, and the action gains what they lose.
void Automaton::reward(const Action& action, double strength) {
  if (strength == 0) {
    return;
  }
  uniform_share_ *= 1 - strength;
  bool listed = false;
  for (auto& [other, share] : learnt_) {
    share *= 1 - strength;
    if (!listed && other == action) {
      share += strength;
      listed = true;
    }
  }
  if (!listed) {
    learnt_.emplace_back(action, strength);
  }
}

double Automaton::probability(const Action& action, double action_count) const {
  const double uniform = uniform_share_ / action_count;
  for (const auto& [other, share] : learnt_) {
    if (other == action) {
      return uniform + share;
    }
  }
  return uniform;
}

AutomataSearch::AutomataSearch(const Project& project, Settings settings, uint64_t seed)
    : generator_(project), settings_(settings), random_(seed), agents_(project.size() + 1) {
  for (size_t activity = 0; activity < project.size(); ++activity) {
    for (const auto& precedence : project.activities[activity].successors) {
      agents_[activity].successors.push_back(precedence.other);
    }
    if (project.activities[activity].predecessors.empty()) {
      agents_[source()].successors.push_back(activity);
    }
  }
  current_.modes.resize(project.size());
}

// The agent makes its choices, and its activity joins the list.
void AutomataSearch::visit_first_time(size_t activity) {
  Agent& agent = agents_[activity];
  agent.visited = true;
  const Automaton::Action* const order = agent.order_automaton.choose(random_);
  if (order) {
    agent.order = *order;
  } else {
    agent.order = agent.successors;
    random_.shuffle(agent.order.data(), static_cast<int>(agent.order.size()));
  }
  for (const size_t successor : agent.successors) {
    --agents_[successor].unlisted_predecessors;
    if (agents_[successor].unlisted_predecessors == 0) {
      eligible_.push_back(successor);
    }
  }
  if (activity == source()) {
    return;
  }

  const Automaton::Action* const mode = agent.mode_automaton.choose(random_);
  if (mode) {
    agent.mode[0] = mode->front();
  } else {
    agent.mode[0] = random_.index(generator_.project.activities[activity].modes.size());
  }
  current_.modes[activity] = agent.mode[0];
  current_.order.push_back(activity);
  eligible_.erase(std::find(eligible_.begin(), eligible_.end(), activity));
}

// Returns the agent to visit next: this one's next successor if that is ready, and otherwise the dispatcher's
// choice.
inline size_t AutomataSearch::pass_control(Agent& agent) {
  if (agent.next_successor < agent.order.size() && random_.uniform() >= settings_.to_dispatcher) {
    const size_t successor = agent.order[agent.next_successor];
    ++agent.next_successor;
    if (agents_[successor].unlisted_predecessors == 0) {
      return successor;
    }
  }
  const bool revisit = !current_.order.empty() && random_.uniform() < settings_.to_visited;
  const std::vector<size_t>& choices = revisit ? current_.order : eligible_;
  return choices[random_.index(choices.size())];
}

void AutomataSearch::build_activity_list() {
  const Project& project = generator_.project;
  const size_t count = project.size();
  current_.order.clear();
  for (Agent& agent : agents_) {
    agent.next_successor = 0;
    agent.visited = false;
  }
  for (size_t activity = 0; activity < count; ++activity) {
    // An activity with no predecessor waits for the source.
    agents_[activity].unlisted_predecessors =
        std::max<size_t>(project.activities[activity].predecessors.size(), 1);
  }
  size_t activity = source();
  while (true) {
    if (!agents_[activity].visited) {
      visit_first_time(activity);
    }
    if (current_.order.size() == count) {
      return;
    }
    activity = pass_control(agents_[activity]);
  }
}

void AutomataSearch::step() {
  const bool restart = schedules % settings_.schedules == 0;
  if (restart) {
    for (Agent& agent : agents_) {
      agent.order_automaton = Automaton();
      agent.mode_automaton = Automaton();
    }
    best_since_restart_ = Schedule();
  }
  ++schedules;
  build_activity_list();
  generator_.generate(current_);
  if (best_since_restart_ < current_) {
    return;
  }

  const double reinforcement = current_ < best_since_restart_ ? 1 : settings_.tie_reward;
  for (Agent& agent : agents_) {
    agent.order_automaton.reward(agent.order, settings_.order_rate * reinforcement);
    agent.mode_automaton.reward(agent.mode, settings_.mode_rate * reinforcement);
  }
  best_since_restart_ = current_;
  if (current_ < best) {
    best = current_;
  }
}

}  // namespace cpmodels
