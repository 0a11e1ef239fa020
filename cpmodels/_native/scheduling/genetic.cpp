#include "scheduling/genetic.hpp"

#include <algorithm>
#include <utility>

namespace cpmodels {
namespace {

// A population that has stalled for this many children per member makes way for one of twice the size.
constexpr size_t kStallPerMember = 20;
constexpr size_t kLargestPopulation = 512;

constexpr size_t kMostMutations = 3;
constexpr Time kLargestShift = 20;  // places in the activity list
constexpr size_t kRepairsPerActivity = 8;

constexpr Time kUnlisted = kNever;  // the priority of an activity that a crossover has yet to take

}  // namespace

GeneticSearch::GeneticSearch(const Project& project, uint64_t seed)
    : forward_(project), backward_(project.reversed()), random_(seed), priorities_(project.size()) {}

// Returns random modes, and a list by the latest-start-time rule: exactly at first, and with noise
// afterwards.
Schedule GeneticSearch::sample() {
  const auto& activities = forward_.project.activities;
  double noise = 0;
  if (schedules > 0) {
    noise = random_.uniform() * static_cast<double>(best.makespan) / 2;
  }
  Schedule schedule;
  for (size_t activity = 0; activity < activities.size(); ++activity) {
    priorities_[activity] = activities[activity].latest_start + static_cast<Time>(noise * random_.uniform());
    schedule.modes.push_back(random_.index(activities[activity].modes.size()));
  }
  forward_.order_by_priority(schedule.order, priorities_);
  return schedule;
}

// A tournament of two.
const Schedule& GeneticSearch::select_parent() {
  const Schedule& first = population_[random_.index(population_size_)];
  const Schedule& second = population_[random_.index(population_size_)];
  return std::min(first, second);
}

// Two-point crossover: the child's list follows the mother's order, then the father's, and then the mother's
// again. Each activity keeps the mode of the parent that gave it. The list is left in `priorities_`.
void GeneticSearch::cross(const Schedule& mother, const Schedule& father, Schedule& child) {
  const size_t count = mother.order.size();
  const size_t first_cut = random_.index(count + 1);
  const size_t second_cut = random_.index(count + 1);
  child.modes.resize(count);
  std::fill(priorities_.begin(), priorities_.end(), kUnlisted);
  size_t listed = 0;
  const auto inherit_until = [&](const Schedule& parent, size_t end) {
    for (size_t position = 0; listed < end; ++position) {
      const size_t activity = parent.order[position];
      if (priorities_[activity] != kUnlisted) {
        continue;
      }
      priorities_[activity] = static_cast<Time>(listed);
      child.modes[activity] = parent.modes[activity];
      ++listed;
    }
  };
  inherit_until(mother, std::min(first_cut, second_cut));
  inherit_until(father, std::max(first_cut, second_cut));
  inherit_until(mother, count);
}

// Each mutation shifts one activity in `priorities_`, and gives another a random mode.
void GeneticSearch::mutate(Schedule& child) {
  const size_t count = child.modes.size();
  const size_t mutations = random_.index(kMostMutations + 1);
  if (count == 0) {
    return;
  }
  for (size_t i = 0; i < mutations; ++i) {
    const size_t switched = random_.index(count);
    const Time shift = random_.below(2 * kLargestShift + 1) - kLargestShift;
    const size_t shifted = random_.index(count);
    priorities_[shifted] += shift;
    child.modes[switched] = random_.index(forward_.project.activities[switched].modes.size());
  }
}

Schedule GeneticSearch::breed() {
  const Schedule& mother = select_parent();
  const Schedule& father = select_parent();
  Schedule child;
  cross(mother, father, child);
  mutate(child);
  forward_.order_by_priority(child.order, priorities_);
  return child;
}

// Tries random changes of mode while a budget is broken, and keeps those that make it no worse.
void GeneticSearch::repair_budgets(Schedule& schedule) {
  BudgetUsage usage(forward_.project, schedule.modes);
  double excess = usage.excess();
  for (size_t tries = kRepairsPerActivity * schedule.modes.size(); excess > 0 && tries > 0; --tries) {
    const size_t activity = random_.index(schedule.modes.size());
    const auto& modes = forward_.project.activities[activity].modes;
    const size_t current = schedule.modes[activity];
    const size_t other = random_.index(modes.size());
    usage.switch_mode(modes[current], modes[other]);
    if (usage.excess() <= excess) {
      excess = usage.excess();
      schedule.modes[activity] = other;
    } else {
      usage.switch_mode(modes[other], modes[current]);
    }
  }
}

// Each of the two passes reverses time, and so takes the activities that end last first.
void GeneticSearch::justify(Schedule& schedule) {
  Schedule justified = schedule;
  for (SerialGenerator* generator : {&backward_, &forward_}) {
    for (size_t activity = 0; activity < priorities_.size(); ++activity) {
      const Project::Mode& mode = generator->project.activities[activity].modes[justified.modes[activity]];
      priorities_[activity] = -(justified.starts[activity] + mode.duration);
    }
    generator->order_by_priority(justified.order, priorities_);
    generator->generate(justified, /*improve_modes=*/true);
  }
  if (!(schedule < justified)) {
    schedule = std::move(justified);
  }
  forward_.order_by_priority(schedule.order, schedule.starts);
}

// The child replaces the worst member, unless it is worse still or is a duplicate.
void GeneticSearch::replace_worst(Schedule&& child) {
  Schedule& worst = *std::max_element(population_.begin(), population_.end());
  const auto is_duplicate = [&](const Schedule& other) {
    return other.makespan == child.makespan && other.starts == child.starts;
  };
  const bool accepted =
      !(worst < child) && std::none_of(population_.begin(), population_.end(), is_duplicate);
  if (accepted && child < worst) {
    stalled_children_ = 0;
  } else {
    ++stalled_children_;
  }
  if (accepted) {
    worst = std::move(child);
  }
  if (stalled_children_ > kStallPerMember * population_size_) {
    population_.clear();
    population_size_ = std::min(2 * population_size_, kLargestPopulation);
    stalled_children_ = 0;
  }
}

void GeneticSearch::step() {
  const bool filling = population_.size() < population_size_;
  Schedule schedule = filling ? sample() : breed();
  repair_budgets(schedule);
  forward_.generate(schedule, /*improve_modes=*/filling);
  justify(schedule);
  schedules += 3;  // one, and the two passes of justification
  if (schedule < best) {
    best = schedule;
  }
  if (filling) {
    population_.push_back(std::move(schedule));
  } else {
    replace_worst(std::move(schedule));
  }
}

}  // namespace cpmodels
