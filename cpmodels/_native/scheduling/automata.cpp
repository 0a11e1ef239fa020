#include "scheduling/automata.hpp"

#include <algorithm>

namespace cpmodels {

const Automaton::Action* Automaton::choose(Random& random) const {
  double draw = random.uniform();
  for (const auto& [action, share] : learnt_) {
    if ((draw -= share) < 0) return &action;
  }
  return nullptr;
}

void Automaton::reward(const Action& action, double strength) {
  if (strength == 0) return;
  spread_ *= 1 - strength;
  bool known = false;
  for (auto& [other, share] : learnt_) {
    share *= 1 - strength;
    if (!known && other == action) share += strength, known = true;
  }
  if (!known) learnt_.emplace_back(action, strength);
}

double Automaton::chance(const Action& action, double actions) const {
  const auto found = std::find_if(learnt_.begin(), learnt_.end(), [&](auto& entry) { return entry.first == action; });
  return spread_ / actions + (found == learnt_.end() ? 0 : found->second);
}

AutomataSearch::AutomataSearch(const Project& project, Settings settings, uint64_t seed)
    : serial_(project), settings_(settings), random_(seed), agents_(project.size() + 1) {
  for (size_t i = 0; i < project.size(); ++i) {
    for (const auto& link : project.activities[i].after) agents_[i].successors.push_back(link.other);
    if (project.activities[i].before.empty()) agents_.back().successors.push_back(i);
  }
  plan_.modes.resize(project.size());
}

// An agent's first visit: it makes its choices, and its activity joins the list.
void AutomataSearch::list(size_t activity) {
  Agent& agent = agents_[activity];
  agent.visited = true;
  const auto* order = agent.orders.choose(random_);
  agent.order = order ? *order : agent.successors;
  if (!order) random_.shuffle(agent.order.data(), static_cast<int>(agent.order.size()));
  for (size_t other : agent.successors) {
    if (!--agents_[other].waiting) eligible_.push_back(other);
  }
  if (activity == plan_.modes.size()) return;
  const auto* mode = agent.modes.choose(random_);
  agent.mode[0] = mode ? (*mode)[0] : random_.index(serial_.project.activities[activity].modes.size());
  plan_.modes[activity] = agent.mode[0];
  plan_.order.push_back(activity);
  eligible_.erase(std::find(eligible_.begin(), eligible_.end(), activity));
}

void AutomataSearch::walk() {
  const size_t count = plan_.modes.size();
  plan_.order.clear();
  for (size_t i = 0; i <= count; ++i) {
    agents_[i].next = 0, agents_[i].visited = false;
    if (i < count) agents_[i].waiting = std::max<size_t>(serial_.project.activities[i].before.size(), 1);
  }
  for (size_t current = count;;) {
    Agent& agent = agents_[current];
    if (!agent.visited) list(current);
    if (plan_.order.size() == count) return;
    const bool hands_on = agent.next < agent.order.size() && random_.uniform() >= settings_.to_dispatcher;
    if (hands_on && !agents_[current = agent.order[agent.next++]].waiting) continue;
    const bool revisits = !plan_.order.empty() && random_.uniform() < settings_.to_visited;
    const auto& choices = revisits ? plan_.order : eligible_;
    current = choices[random_.index(choices.size())];
  }
}

void AutomataSearch::step() {
  if (schedules++ % settings_.schedules == 0) {
    for (Agent& agent : agents_) agent.orders = agent.modes = {};
    record_ = {};
  }
  walk();
  serial_.generate(plan_);
  if (record_ < plan_) return;
  const double reward = plan_ < record_ ? 1 : settings_.tie_reward;
  for (Agent& agent : agents_) {
    agent.orders.reward(agent.order, settings_.order_rate * reward);
    agent.modes.reward(agent.mode, settings_.mode_rate * reward);
  }
  record_ = plan_;
  if (plan_ < best) best = plan_;
}

}  // namespace cpmodels
