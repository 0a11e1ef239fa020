#include "scheduling/genetic.hpp"

#include <algorithm>
#include <utility>

namespace cpmodels {

constexpr size_t kLargestPopulation = 512, kFailuresEach = 20;

GeneticSearch::GeneticSearch(const Project& project, uint64_t seed)
    : forward_(project), backward_(project.mirrored()), random_(seed), keys_(project.size()) {}

// The most urgent activities first: exactly in the first plan, and with noise in the others.
Plan GeneticSearch::sampled() {
  const auto& activities = forward_.project.activities;
  const double noise = schedules ? random_.uniform() * static_cast<double>(best.makespan) / 2 : 0;
  Plan plan;
  for (size_t i = 0; i < activities.size(); ++i) {
    keys_[i] = activities[i].latest_start + static_cast<Time>(noise * random_.uniform());
    plan.modes.push_back(random_.index(activities[i].modes.size()));
  }
  forward_.sort(plan.order, keys_);
  return plan;
}

// The mother's list, with a stretch in the father's order and modes, and a few random changes.
Plan GeneticSearch::crossed(const Plan& mother, const Plan& father) {
  const size_t count = mother.order.size(), a = random_.index(count + 1), b = random_.index(count + 1);
  Plan plan;
  plan.modes.resize(count);
  std::fill(keys_.begin(), keys_.end(), kNever);
  size_t placed = 0;
  for (const auto& [parent, end] : {std::pair{&mother, std::min(a, b)}, {&father, std::max(a, b)}, {&mother, count}}) {
    for (auto i = parent->order.begin(); placed < end; ++i) {
      if (keys_[*i] == kNever) keys_[*i] = static_cast<Time>(placed++), plan.modes[*i] = parent->modes[*i];
    }
  }
  for (size_t changes = random_.index(4); changes > 0 && count > 0; --changes) {
    const size_t i = random_.index(count);
    keys_[random_.index(count)] += static_cast<Time>(random_.index(41)) - 20;
    plan.modes[i] = random_.index(forward_.project.activities[i].modes.size());
  }
  forward_.sort(plan.order, keys_);
  return plan;
}

void GeneticSearch::meet_budgets(Plan& plan) {
  Spending spending(forward_.project, plan.modes);
  double excess = spending.excess();
  for (size_t tries = 8 * plan.modes.size(); excess > 0 && tries > 0; --tries) {
    const size_t i = random_.index(plan.modes.size());
    const auto& modes = forward_.project.activities[i].modes;
    const size_t other = random_.index(modes.size());
    spending.change(modes[plan.modes[i]], modes[other]);
    if (spending.excess() <= excess) {
      excess = spending.excess(), plan.modes[i] = other;
    } else {
      spending.change(modes[other], modes[plan.modes[i]]);
    }
  }
}

void GeneticSearch::justify(Plan& plan) {
  Plan shifted = plan;
  for (Serial* serial : {&backward_, &forward_}) {
    for (size_t i = 0; i < keys_.size(); ++i) {
      keys_[i] = -shifted.starts[i] - serial->project.activities[i].modes[shifted.modes[i]].duration;
    }
    serial->sort(shifted.order, keys_);
    serial->generate(shifted, true);
  }
  if (!(plan < shifted)) plan = std::move(shifted);
  forward_.sort(plan.order, plan.starts);
}

void GeneticSearch::step() {
  const auto parent = [&]() -> const Plan& {
    const Plan& one = population_[random_.index(size_)];
    return std::min(one, std::as_const(population_)[random_.index(size_)]);
  };
  const bool filling = population_.size() < size_;
  const Plan* mother = filling ? nullptr : &parent();
  Plan plan = filling ? sampled() : crossed(*mother, parent());
  meet_budgets(plan);
  forward_.generate(plan, filling);
  justify(plan);
  schedules += 3;
  if (plan < best) best = plan;
  if (filling) return population_.push_back(std::move(plan));

  Plan& worst = *std::max_element(population_.begin(), population_.end());
  const auto is_twin = [&](const Plan& other) { return other.makespan == plan.makespan && other.starts == plan.starts; };
  const bool kept = !(worst < plan) && std::none_of(population_.begin(), population_.end(), is_twin);
  failures_ = kept && plan < worst ? 0 : failures_ + 1;
  if (kept) worst = std::move(plan);
  if (failures_ > kFailuresEach * size_) {
    population_.clear();
    size_ = std::min(2 * size_, kLargestPopulation), failures_ = 0;
  }
}

}  // namespace cpmodels
