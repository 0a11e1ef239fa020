#include "scheduling/branch_and_bound.hpp"

#include <algorithm>
#include <stdexcept>

namespace cpmodels {
namespace {

constexpr size_t kMostCutsets = 1'000'000;  // each takes about 200 bytes

// Work can pass 64 bits, so it is summed in floating point. This is far more than the rounding.
constexpr double kWorkMargin = 1 + 1e-12;

int64_t amount_of(const std::vector<Project::Demand>& demands, size_t resource) {
  for (const Project::Demand& demand : demands) {
    if (demand.resource == resource) {
      return demand.amount;
    }
  }
  return 0;
}

double product(int64_t time, int64_t amount) {
  return static_cast<double>(time) * static_cast<double>(amount);
}

}  // namespace

BranchAndBound::BranchAndBound(const Project& project, Span<int64_t> tails, Time to_beat)
    : project_(project),
      tails_(tails.begin(), tails.end()),
      to_beat_(to_beat),
      modes_(project.size()),
      starts_(project.size()),
      spent_(project.budgets.size()) {
  if (project.size() > kMostActivities || tails_.size() != project.size()) {
    throw std::invalid_argument("branch and bound takes at most 64 activities, and a tail for each");
  }
  for (const Project::Activity& activity : project_.activities) {
    least_.push_back(least_of(activity));
  }
  if (project.size() == 0 && to_beat > 0) {
    keep_as_best();
  }
  untried_.push_back(children());
}

BranchAndBound::Least BranchAndBound::least_of(const Project::Activity& activity) const {
  Least least;
  least.work.assign(project_.capacities.size(), std::numeric_limits<double>::infinity());
  least.spent.assign(project_.budgets.size(), kNever);
  for (const Project::Mode& mode : activity.modes) {
    least.duration = std::min(least.duration, mode.duration);
    for (size_t resource = 0; resource < least.work.size(); ++resource) {
      const double work = product(mode.duration, amount_of(mode.renewable, resource));
      least.work[resource] = std::min(least.work[resource], work);
    }
    for (size_t budget = 0; budget < least.spent.size(); ++budget) {
      least.spent[budget] = std::min(least.spent[budget], amount_of(mode.nonrenewable, budget));
    }
  }
  return least;
}

// The walk through the tree

void BranchAndBound::step() {
  if (untried_.back().empty()) {
    untried_.pop_back();
    if (!path_.empty()) {
      take_back();
    }
    return;
  }
  ++schedules;
  place(untried_.back().back());
  untried_.back().pop_back();
  if (is_hopeless()) {
    take_back();
  } else if (path_.size() == project_.size()) {
    keep_as_best();
    take_back();
  } else if (is_dominated()) {
    take_back();
  } else {
    untried_.push_back(children());
  }
}

void BranchAndBound::place(Placement placement) {
  const size_t activity = placement.activity;
  path_.push_back(activity);
  placed_ |= uint64_t{1} << activity;
  modes_[activity] = placement.mode;
  starts_[activity] = placement.start;
  for (const Project::Demand& demand : mode_of(activity).nonrenewable) {
    spent_[demand.resource] += demand.amount;
  }
}

void BranchAndBound::take_back() {
  const size_t activity = path_.back();
  path_.pop_back();
  placed_ ^= uint64_t{1} << activity;
  for (const Project::Demand& demand : mode_of(activity).nonrenewable) {
    spent_[demand.resource] -= demand.amount;
  }
}

void BranchAndBound::keep_as_best() {
  Time makespan = 0;
  for (const size_t activity : path_) {
    makespan = std::max(makespan, end_of(activity));
  }
  best = Schedule{path_, modes_, starts_, /*budget_excess=*/0, /*tardiness=*/0, makespan};
  to_beat_ = makespan;
}

// Children

// The one to try first is last. Early starts go first, since they dominate the others.
std::vector<BranchAndBound::Placement> BranchAndBound::children() const {
  std::vector<Placement> placements;
  const auto is_met = [&](const Project::Precedence& precedence) { return is_placed(precedence.other); };
  for (size_t number = 0; number < project_.size(); ++number) {
    const Project::Activity& activity = project_.activities[number];
    if (is_placed(number) ||
        !std::all_of(activity.predecessors.begin(), activity.predecessors.end(), is_met)) {
      continue;
    }
    for (size_t mode = 0; mode < activity.modes.size(); ++mode) {
      const Time start = earliest_start(number, activity.modes[mode]);
      if (start + activity.modes[mode].duration <= activity.deadline) {
        placements.push_back({number, mode, start});
      }
    }
  }
  const auto rank = [&](const Placement& placement) {
    return std::pair(placement.start, project_.activities[placement.activity].latest_start);
  };
  std::stable_sort(placements.begin(), placements.end(),
                   [&](const Placement& one, const Placement& other) { return rank(one) > rank(other); });
  return placements;
}

Time BranchAndBound::earliest_start(size_t activity, const Project::Mode& mode) const {
  Time ready = std::max(now(), project_.activities[activity].release);
  for (const Project::Precedence& precedence : project_.activities[activity].predecessors) {
    const Time event = precedence.from_end ? end_of(precedence.other) : starts_[precedence.other];
    ready = std::max(ready, event + precedence.lag - (precedence.to_end ? mode.duration : 0));
  }
  if (fits_at(ready, mode)) {
    return ready;
  }
  // No placed activity starts later, so from here on the use of a resource only falls, each time one ends.
  Time start = kNever;
  for (const size_t other : path_) {
    const Time end = end_of(other);
    if (ready < end && end < start && fits_at(end, mode)) {
      start = end;
    }
  }
  return start;
}

bool BranchAndBound::fits_at(Time time, const Project::Mode& mode) const {
  for (const Project::Demand& demand : mode.renewable) {
    int64_t use = demand.amount;
    for (const size_t other : path_) {
      if (end_of(other) > time) {
        use += amount_of(mode_of(other).renewable, demand.resource);
      }
    }
    if (use > project_.capacities[demand.resource]) {
      return false;
    }
  }
  return true;
}

// Bounds

// Returns whether no completion of the partial schedule can beat the best.
bool BranchAndBound::is_hopeless() const {
  for (size_t activity = 0; activity < project_.size(); ++activity) {
    const Time end = is_placed(activity) ? end_of(activity) : now() + least_[activity].duration;
    if (end + tails_[activity] >= to_beat_ || end > project_.activities[activity].deadline) {
      return true;
    }
  }
  return exceeds_a_budget() || has_too_much_work();
}

bool BranchAndBound::exceeds_a_budget() const {
  for (size_t budget = 0; budget < spent_.size(); ++budget) {
    int64_t total = spent_[budget];
    for (size_t activity = 0; activity < project_.size(); ++activity) {
      if (!is_placed(activity)) {
        total += least_[activity].spent[budget];
      }
    }
    if (total > project_.budgets[budget]) {
      return true;
    }
  }
  return false;
}

// The work that is left on a resource must be done from now on, and before the shortest tail of those who do
// it.
bool BranchAndBound::has_too_much_work() const {
  for (size_t resource = 0; resource < project_.capacities.size(); ++resource) {
    double total = 0;
    Time shortest_tail = kNever;
    for (size_t activity = 0; activity < project_.size(); ++activity) {
      double work = least_[activity].work[resource];
      if (is_placed(activity)) {
        work = product(end_of(activity) - now(), amount_of(mode_of(activity).renewable, resource));
      }
      if (work > 0) {
        total += work;
        shortest_tail = std::min(shortest_tail, tails_[activity]);
      }
    }
    if (total == 0) {
      continue;
    }
    const Time span = to_beat_ - 1 - shortest_tail - now();
    if (total > kWorkMargin * product(span, project_.capacities[resource])) {
      return true;
    }
  }
  return false;
}

// Dominance

// Returns whether an earlier node with the same activities left the others as much room. If not, this one is
// remembered. A node of the same depth is no ancestor, so its subtree has been searched.
bool BranchAndBound::is_dominated() {
  Cutset current = cutset();
  const auto found = visited_.find(placed_);
  if (found != visited_.end()) {
    const auto dominates_current = [&](const Cutset& earlier) { return dominates(earlier, current); };
    if (std::any_of(found->second.rbegin(), found->second.rend(), dominates_current)) {
      return true;
    }
  }
  if (visited_count_ < kMostCutsets) {
    ++visited_count_;
    visited_[placed_].push_back(std::move(current));
  }
  return false;
}

BranchAndBound::Cutset BranchAndBound::cutset() const {
  Cutset result{now(), {}, spent_};
  for (const size_t activity : path_) {
    Time reach = end_of(activity);
    for (const Project::Precedence& precedence : project_.activities[activity].successors) {
      if (!is_placed(precedence.other)) {
        reach =
            std::max(reach, (precedence.from_end ? end_of(activity) : starts_[activity]) + precedence.lag);
      }
    }
    if (reach > result.now) {
      result.active.push_back({{activity, modes_[activity], starts_[activity]}, reach});
    }
  }
  return result;
}

bool BranchAndBound::dominates(const Cutset& earlier, const Cutset& current) const {
  if (earlier.now > current.now) {
    return false;
  }
  for (const auto& [placement, reach] : earlier.active) {
    const size_t activity = placement.activity;
    const bool is_no_later = placement.mode == modes_[activity] && placement.start <= starts_[activity];
    if (reach > current.now && !is_no_later) {
      return false;
    }
  }
  return std::equal(earlier.spent.begin(), earlier.spent.end(), current.spent.begin(), std::less_equal<>());
}

}  // namespace cpmodels
