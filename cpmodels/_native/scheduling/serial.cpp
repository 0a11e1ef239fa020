#include "scheduling/serial.hpp"

#include <algorithm>
#include <functional>

namespace cpmodels {
namespace {

// Returns the segment that contains `time`.
template <class Profile>
auto segment_at(Profile& profile, Time time) {
  const auto starts_later = [](Time value, const auto& segment) { return value < segment.start; };
  return std::upper_bound(profile.begin(), profile.end(), time, starts_later) - 1;
}

}  // namespace

BudgetUsage::BudgetUsage(const Project& project, const std::vector<size_t>& modes)
    : budgets_(project.budgets), spent_(budgets_.size()) {
  if (budgets_.empty()) {
    return;
  }
  for (size_t activity = 0; activity < modes.size(); ++activity) {
    for (const auto& demand : project.activities[activity].modes[modes[activity]].nonrenewable) {
      spent_[demand.resource] += demand.amount;
    }
  }
}

void BudgetUsage::switch_mode(const Project::Mode& from, const Project::Mode& to) {
  for (const auto& demand : from.nonrenewable) {
    spent_[demand.resource] -= demand.amount;
  }
  for (const auto& demand : to.nonrenewable) {
    spent_[demand.resource] += demand.amount;
  }
}

double BudgetUsage::excess() const {
  double total = 0;
  for (size_t resource = 0; resource < spent_.size(); ++resource) {
    const int64_t budget = budgets_[resource];
    if (spent_[resource] > budget) {
      total += static_cast<double>(spent_[resource] - budget) / static_cast<double>(budget + 1);
    }
  }
  return total;
}

Time SerialGenerator::earliest_start(const Schedule& schedule, size_t activity,
                                     const Project::Mode& mode) const {
  Time start = project.activities[activity].release;
  for (const auto& precedence : project.activities[activity].predecessors) {
    const std::vector<Time>& times = precedence.from_end ? ends_ : schedule.starts;
    const Time own_offset = precedence.to_end ? mode.duration : 0;
    start = std::max(start, times[precedence.other] + precedence.lag - own_offset);
  }

  // Go round the resources, and delay the start past each segment that lacks room, until all fit at one
  // start.
  const size_t demand_count = mode.renewable.size();
  size_t fitting = 0;
  size_t next = 0;
  while (fitting < demand_count) {
    const Project::Demand& demand = mode.renewable[next];
    const Profile& profile = profiles_[demand.resource];
    const auto last = profile.end() - 1;  // it always has room
    for (auto segment = segment_at(profile, start); segment != last && segment->start < start + mode.duration;
         ++segment) {
      if (segment->free < demand.amount) {
        start = std::next(segment)->start;
        fitting = 0;
      }
    }
    ++fitting;
    next = next + 1 < demand_count ? next + 1 : 0;
  }
  return start;
}

// Switches the activity to each mode in turn that ends sooner and is no worse for the budgets. Takes the
// start in its current mode, and returns the start in its final one.
inline Time SerialGenerator::improve_mode(Schedule& schedule, size_t activity, Time start,
                                          BudgetUsage& usage) const {
  const auto& modes = project.activities[activity].modes;
  for (size_t index = 0; index < modes.size(); ++index) {
    if (index == schedule.modes[activity]) {
      continue;
    }
    const Project::Mode& current = modes[schedule.modes[activity]];
    const Project::Mode& other = modes[index];
    const double excess = usage.excess();
    usage.switch_mode(current, other);
    if (usage.excess() <= excess) {
      const Time other_start = earliest_start(schedule, activity, other);
      if (other_start + other.duration < start + current.duration) {
        start = other_start;
        schedule.modes[activity] = index;
        continue;
      }
    }
    usage.switch_mode(other, current);
  }
  return start;
}

// Makes a segment start at `time`, and returns it.
SerialGenerator::Profile::iterator SerialGenerator::split_at(Profile& profile, Time time) {
  const auto segment = segment_at(profile, time);
  if (segment->start == time) {
    return segment;
  }
  return profile.insert(segment + 1, {time, segment->free});
}

inline void SerialGenerator::reserve_resources(const Project::Mode& mode, Time start, Time end) {
  for (const auto& demand : mode.renewable) {
    Profile& profile = profiles_[demand.resource];
    split_at(profile, end);
    for (auto segment = split_at(profile, start); segment->start < end; ++segment) {
      segment->free -= demand.amount;
    }
  }
}

void SerialGenerator::generate(Schedule& schedule, bool improve_modes) {
  for (size_t resource = 0; resource < profiles_.size(); ++resource) {
    profiles_[resource].assign(1, {0, project.capacities[resource]});
  }
  schedule.starts.resize(project.size());
  ends_.resize(project.size());
  schedule.makespan = 0;
  schedule.tardiness = 0;
  BudgetUsage usage(project, schedule.modes);
  for (const size_t activity : schedule.order) {
    const auto& modes = project.activities[activity].modes;
    Time start = earliest_start(schedule, activity, modes[schedule.modes[activity]]);
    if (improve_modes) {
      start = improve_mode(schedule, activity, start, usage);
    }
    const Project::Mode& mode = modes[schedule.modes[activity]];
    const Time end = start + mode.duration;
    schedule.starts[activity] = start;
    ends_[activity] = end;
    reserve_resources(mode, start, end);
    schedule.makespan = std::max(schedule.makespan, end);
    const Time deadline = project.activities[activity].deadline;
    if (end > deadline) {
      schedule.tardiness += static_cast<double>(end - deadline);
    }
  }
  schedule.budget_excess = usage.excess();
}

// Kahn's topological sort, with a heap.
void SerialGenerator::order_by_priority(std::vector<size_t>& order, const std::vector<Time>& priorities) {
  const auto make_eligible = [&](size_t activity) {
    eligible_.emplace_back(priorities[activity], activity);
    std::push_heap(eligible_.begin(), eligible_.end(), std::greater<>());
  };
  unlisted_predecessors_.resize(project.size());
  for (size_t activity = 0; activity < project.size(); ++activity) {
    unlisted_predecessors_[activity] = project.activities[activity].predecessors.size();
    if (unlisted_predecessors_[activity] == 0) {
      make_eligible(activity);
    }
  }
  order.clear();
  while (!eligible_.empty()) {
    std::pop_heap(eligible_.begin(), eligible_.end(), std::greater<>());
    const size_t activity = eligible_.back().second;
    eligible_.pop_back();
    order.push_back(activity);
    for (const auto& precedence : project.activities[activity].successors) {
      --unlisted_predecessors_[precedence.other];
      if (unlisted_predecessors_[precedence.other] == 0) {
        make_eligible(precedence.other);
      }
    }
  }
}

}  // namespace cpmodels
