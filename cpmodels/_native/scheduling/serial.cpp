#include "scheduling/serial.hpp"

#include <algorithm>
#include <functional>

namespace cpmodels {
namespace {

template <class Profile>
auto step_at(Profile& profile, Time time) {
  const auto is_later = [](Time value, const auto& step) { return value < step.from; };
  return std::upper_bound(profile.begin(), profile.end(), time, is_later) - 1;
}

}  // namespace

Spending::Spending(const Project& project, const std::vector<size_t>& modes)
    : budgets_(project.budgets), spent_(budgets_.size()) {
  for (size_t i = 0; i < modes.size() && !budgets_.empty(); ++i) change({}, project.activities[i].modes[modes[i]]);
}

void Spending::change(const Project::Mode& from, const Project::Mode& to) {
  for (const auto& need : from.spends) spent_[need.resource] -= need.amount;
  for (const auto& need : to.spends) spent_[need.resource] += need.amount;
}

double Spending::excess() const {
  double total = 0;
  for (size_t i = 0; i < spent_.size(); ++i) {
    if (spent_[i] > budgets_[i]) total += static_cast<double>(spent_[i] - budgets_[i]) / static_cast<double>(budgets_[i] + 1);
  }
  return total;
}

Time Serial::earliest(const Plan& plan, size_t activity, const Project::Mode& mode) const {
  Time start = project.activities[activity].release;
  for (const auto& link : project.activities[activity].before) {
    const Time from = (link.from_end ? ends_ : plan.starts)[link.other];
    start = std::max(start, from + link.lag - (link.to_end ? mode.duration : 0));
  }
  // Go round the resources until each in a row has room. A profile's last step always has.
  for (size_t i = 0, content = 0; content < mode.holds.size(); ++content, i = i + 1 < mode.holds.size() ? i + 1 : 0) {
    const Profile& profile = profiles_[mode.holds[i].resource];
    for (auto step = step_at(profile, start); step + 1 != profile.end() && step->from < start + mode.duration; ++step) {
      if (step->free < mode.holds[i].amount) start = step[1].from, content = 0;
    }
  }
  return start;
}

Serial::Profile::iterator Serial::split(Profile& profile, Time time) {
  const auto step = step_at(profile, time);
  return step->from == time ? step : profile.insert(step + 1, {time, step->free});
}

void Serial::generate(Plan& plan, bool switching) {
  for (size_t i = 0; i < profiles_.size(); ++i) profiles_[i].assign(1, {0, project.capacities[i]});
  plan.starts.resize(project.size());
  ends_.resize(project.size());
  plan.makespan = 0;
  plan.lateness = 0;
  Spending spending(project, plan.modes);
  for (size_t i : plan.order) {
    const auto& modes = project.activities[i].modes;
    const auto* mode = &modes[plan.modes[i]];
    Time start = earliest(plan, i, *mode);
    for (size_t other = 0; switching && other < modes.size(); ++other) {
      if (other == plan.modes[i]) continue;
      const double excess = spending.excess();
      spending.change(*mode, modes[other]);
      const Time then = spending.excess() <= excess ? earliest(plan, i, modes[other]) : start + mode->duration;
      if (then + modes[other].duration < start + mode->duration) {
        start = then, mode = &modes[other], plan.modes[i] = other;
      } else {
        spending.change(modes[other], *mode);
      }
    }
    const Time end = ends_[i] = (plan.starts[i] = start) + mode->duration;
    for (const auto& need : mode->holds) {
      Profile& profile = profiles_[need.resource];
      split(profile, end);
      for (auto step = split(profile, start); step->from < end; ++step) step->free -= need.amount;
    }
    plan.makespan = std::max(plan.makespan, end);
    plan.lateness += static_cast<double>(end - std::min(end, project.activities[i].deadline));
  }
  plan.excess = spending.excess();
}

void Serial::sort(std::vector<size_t>& order, const std::vector<Time>& keys) {
  const auto offer = [&](size_t i) {
    ready_.emplace_back(keys[i], i);
    std::push_heap(ready_.begin(), ready_.end(), std::greater<>());
  };
  waiting_.resize(project.size());
  for (size_t i = 0; i < project.size(); ++i) {
    if (!(waiting_[i] = project.activities[i].before.size())) offer(i);
  }
  for (order.clear(); !ready_.empty();) {
    std::pop_heap(ready_.begin(), ready_.end(), std::greater<>());
    order.push_back(ready_.back().second);
    ready_.pop_back();
    for (const auto& link : project.activities[order.back()].after) {
      if (!--waiting_[link.other]) offer(link.other);
    }
  }
}

}  // namespace cpmodels
