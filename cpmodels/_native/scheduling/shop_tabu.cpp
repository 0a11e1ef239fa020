#include "scheduling/shop_tabu.hpp"

#include <algorithm>
#include <cstddef>

namespace cpmodels {
namespace {

constexpr uint64_t kStepsBeforePerturbation = 4000;  // with no improvement
constexpr size_t kTabuTableSize = 1 << 16;

// A tenure and the length of a random walk are each drawn from [shortest, shortest + range).
constexpr uint64_t kShortestTenure = 4;
constexpr size_t kTenureRange = 8;
constexpr uint64_t kShortestWalk = 3;
constexpr size_t kWalkRange = 30;

}  // namespace

bool ShopTabu::is_shop(const Project& project) {
  for (const auto& activity : project.activities) {
    if (activity.deadline != kNever) {
      return false;
    }
    for (const auto& mode : activity.modes) {
      const bool on_one_machine = mode.renewable.size() == 1 && project.capacities[machine_of(mode)] == 1;
      if (!on_one_machine || !mode.nonrenewable.empty()) {
        return false;
      }
    }
    for (const auto& precedence : activity.successors) {
      if (!precedence.from_end || precedence.to_end || precedence.lag < 0) {
        return false;
      }
    }
  }
  return project.size() > 0;
}

ShopTabu::ShopTabu(const Project& project, const Schedule& initial, uint64_t seed)
    : project_(project),
      random_(seed),
      local_best_(initial),
      positions_(project.size()),
      unvisited_predecessors_(project.size()),
      durations_(project.size()),
      ends_(project.size()),
      tails_(project.size()),
      job_heads_(project.size()),
      job_tails_(project.size()),
      tabu_table_(kTabuTableSize) {
  best = initial;
  load(initial);
}

// Makes the schedule the current one, with each machine's sequence in the order of its starts.
void ShopTabu::load(const Schedule& schedule) {
  current_ = schedule;
  const auto starts_earlier = [&](size_t left, size_t right) {
    return std::pair(schedule.starts[left], left) < std::pair(schedule.starts[right], right);
  };
  std::sort(current_.order.begin(), current_.order.end(), starts_earlier);
  sequences_.assign(project_.capacities.size(), {});
  for (const size_t operation : current_.order) {
    sequence_of(operation).push_back(operation);
  }
  evaluate();
}

// Leaves in `current_.order` the operations that have no predecessor, in the project or on their machine.
inline void ShopTabu::reset_longest_paths() {
  current_.order.clear();
  for (const Sequence& sequence : sequences_) {
    for (size_t position = 0; position < sequence.size(); ++position) {
      const size_t operation = sequence[position];
      const Project::Activity& activity = project_.activities[operation];
      positions_[operation] = position;
      durations_[operation] = mode_of(operation).duration;
      job_heads_[operation] = activity.release;
      current_.starts[operation] = activity.release;
      job_tails_[operation] = 0;
      tails_[operation] = 0;
      const size_t predecessors = activity.predecessors.size() + (position > 0);
      unvisited_predecessors_[operation] = predecessors;
      if (predecessors == 0) {
        current_.order.push_back(operation);
      }
    }
  }
}

// Extends `current_.order` to a topological order, and sets the heads and the makespan on the way.
inline void ShopTabu::compute_heads() {
  std::vector<size_t>& order = current_.order;
  const auto reach = [&](size_t successor) {
    --unvisited_predecessors_[successor];
    if (unvisited_predecessors_[successor] == 0) {
      order.push_back(successor);
    }
  };
  current_.makespan = 0;
  for (size_t visited = 0; visited < order.size(); ++visited) {
    const size_t operation = order[visited];
    // So far its start is the end of its predecessor on the machine.
    const Time start = std::max(current_.starts[operation], job_heads_[operation]);
    const Time end = start + durations_[operation];
    current_.starts[operation] = start;
    ends_[operation] = end;
    current_.makespan = std::max(current_.makespan, end);
    for (const auto& precedence : project_.activities[operation].successors) {
      job_heads_[precedence.other] = std::max(job_heads_[precedence.other], end + precedence.lag);
      reach(precedence.other);
    }
    const Sequence& sequence = sequence_of(operation);
    if (positions_[operation] + 1 < sequence.size()) {
      const size_t next = sequence[positions_[operation] + 1];
      current_.starts[next] = end;
      reach(next);
    }
  }
}

inline void ShopTabu::compute_tails() {
  for (auto next = current_.order.rbegin(); next != current_.order.rend(); ++next) {
    const size_t operation = *next;
    // So far its tail is that of its successor on the machine.
    const Time tail = std::max(tails_[operation], job_tails_[operation]) + durations_[operation];
    tails_[operation] = tail;
    for (const auto& precedence : project_.activities[operation].predecessors) {
      job_tails_[precedence.other] = std::max(job_tails_[precedence.other], tail + precedence.lag);
    }
    if (positions_[operation] > 0) {
      const size_t previous = sequence_of(operation)[positions_[operation] - 1];
      tails_[previous] = tail;
    }
  }
}

// Recomputes every head and tail from the machines' sequences.
void ShopTabu::evaluate() {
  reset_longest_paths();
  compute_heads();
  compute_tails();
}

// Finds a random critical path, from its end backwards. Each operation is chosen by reservoir sampling.
void ShopTabu::find_critical_path() {
  size_t chosen = 0;
  size_t candidates = 0;
  const auto offer_if_ends_at = [&](size_t operation, Time time) {
    if (ends_[operation] != time) {
      return;
    }
    ++candidates;
    if (random_.index(candidates) == 0) {
      chosen = operation;
    }
  };
  for (size_t operation = 0; operation < project_.size(); ++operation) {
    offer_if_ends_at(operation, current_.makespan);
  }
  critical_path_.clear();
  while (candidates > 0) {
    const size_t operation = chosen;
    const Time start = current_.starts[operation];
    critical_path_.push_back(operation);
    candidates = 0;
    for (const auto& precedence : project_.activities[operation].predecessors) {
      offer_if_ends_at(precedence.other, start - precedence.lag);
    }
    if (positions_[operation] > 0) {
      offer_if_ends_at(sequence_of(operation)[positions_[operation] - 1], start);
    }
  }
}

// Returns true only if putting `operation` after `other` makes no cycle. A cycle needs a path from one of its
// successors to `other`. Every operation takes time, so along a path tails fall and times rise.
bool ShopTabu::may_follow(size_t operation, size_t other) const {
  const auto may_lead_to_other = [&](const Project::Precedence& precedence) {
    const size_t successor = precedence.other;
    return successor == other ||
           (tails_[successor] > tails_[other] && ends_[successor] <= current_.starts[other]);
  };
  const auto& successors = project_.activities[operation].successors;
  return std::none_of(successors.begin(), successors.end(), may_lead_to_other);
}

// The same for putting `operation` before `other`.
bool ShopTabu::may_precede(size_t operation, size_t other) const {
  const auto may_follow_other = [&](const Project::Precedence& precedence) {
    const size_t predecessor = precedence.other;
    return predecessor == other ||
           (tails_[predecessor] < tails_[other] && ends_[other] <= current_.starts[predecessor]);
  };
  const auto& predecessors = project_.activities[operation].predecessors;
  return std::none_of(predecessors.begin(), predecessors.end(), may_follow_other);
}

// Updates the best move and the random one, by reservoir sampling.
void ShopTabu::consider(const Move& move, bool tabu) {
  ++move_count_;
  if (random_.index(move_count_) == 0) {
    random_move_ = move;
  }
  // Aspiration: a tabu move is allowed if it promises a new local best.
  if (tabu && move.estimate >= local_best_.makespan) {
    return;
  }
  if (move.estimate > best_move_.estimate) {
    return;
  }
  best_move_ties_ = move.estimate < best_move_.estimate ? 1 : best_move_ties_ + 1;
  if (random_.index(best_move_ties_) == 0) {
    best_move_ = move;
  }
}

// Considers moving the operation to another position on its machine.
void ShopTabu::consider_shift(size_t operation, size_t position) {
  const Sequence& sequence = sequence_of(operation);
  const size_t first = std::min(positions_[operation], position);
  const size_t last = std::max(positions_[operation], position);
  const bool moves_later = position > positions_[operation];
  const bool acyclic =
      moves_later ? may_follow(operation, sequence[position]) : may_precede(operation, sequence[position]);
  if (!acyclic) {
    return;
  }
  shifted_.assign(sequence.data() + first, sequence.data() + last + 1);
  std::rotate(shifted_.begin(), moves_later ? shifted_.begin() + 1 : shifted_.end() - 1, shifted_.end());

  // Estimate the new heads and tails of the shifted operations, as if those of all others stayed as they are.
  bool tabu = false;
  Time machine_free = first > 0 ? ends_[sequence[first - 1]] : 0;
  shifted_heads_.clear();
  for (const size_t other : shifted_) {
    const Time head = std::max(machine_free, job_heads_[other]);
    shifted_heads_.push_back(head);
    machine_free = head + durations_[other];
    if (other != operation) {
      const uint64_t until =
          moves_later ? order_tabu_until(other, operation) : order_tabu_until(operation, other);
      tabu |= until > schedules;
    }
  }
  Time tail = last + 1 < sequence.size() ? tails_[sequence[last + 1]] : 0;
  Time estimate = 0;
  for (size_t end = shifted_.size(); end > 0; --end) {
    const size_t other = shifted_[end - 1];
    tail = std::max(tail, job_tails_[other]) + durations_[other];
    estimate = std::max(estimate, shifted_heads_[end - 1] + tail);
  }
  consider({operation, current_.modes[operation], position, estimate}, tabu);
}

// Considers moving the operation to each position on each of its other machines.
void ShopTabu::consider_reassignments(size_t operation) {
  const auto& modes = project_.activities[operation].modes;
  for (size_t mode = 0; mode < modes.size(); ++mode) {
    if (machine_of(modes[mode]) == machine_of(mode_of(operation))) {
      continue;
    }
    const Sequence& sequence = sequences_[machine_of(modes[mode])];
    const bool tabu = mode_tabu_until(operation, mode) > schedules;
    for (size_t position = 0; position <= sequence.size(); ++position) {
      const bool has_previous = position > 0;
      const bool has_next = position < sequence.size();
      if (has_previous && !may_follow(operation, sequence[position - 1])) {
        break;
      }
      if (has_next && !may_precede(operation, sequence[position])) {
        continue;
      }
      const Time head = std::max(job_heads_[operation], has_previous ? ends_[sequence[position - 1]] : 0);
      const Time tail = std::max(job_tails_[operation], has_next ? tails_[sequence[position]] : 0);
      consider({operation, mode, position, head + modes[mode].duration + tail}, tabu);
    }
  }
}

// Considers the moves of the block at positions `first` to `last` of a machine. A shift can shorten the path
// only if it changes the block's first or last operation. Changing the last is no use in the block that ends
// the schedule, nor is changing the first in a block that starts at time 0.
inline void ShopTabu::consider_block(const Sequence& sequence, size_t first, size_t last,
                                     bool ends_schedule) {
  const bool starts_schedule = current_.starts[sequence[first]] <= 0;
  for (size_t position = first; position <= last; ++position) {
    consider_reassignments(sequence[position]);
    if (!ends_schedule) {
      if (position < last) {
        consider_shift(sequence[position], last);
      }
      if (position + 1 < last) {
        consider_shift(sequence[last], position);
      }
    }
    if (!starts_schedule) {
      if (position > first) {
        consider_shift(sequence[position], first);
      }
      if (position > first + 1) {
        consider_shift(sequence[first], position);
      }
    }
  }
}

// Splits the critical path into its blocks, and considers the moves of each.
void ShopTabu::consider_neighbourhood() {
  best_move_ = {};
  move_count_ = 0;
  size_t next = 0;  // on the path
  while (next < critical_path_.size()) {
    const bool ends_schedule = next == 0;
    const Sequence& sequence = sequence_of(critical_path_[next]);
    const size_t last = positions_[critical_path_[next]];
    size_t first = last;
    ++next;
    while (next < critical_path_.size() && first > 0 && sequence[first - 1] == critical_path_[next]) {
      --first;
      ++next;
    }
    consider_block(sequence, first, last, ends_schedule);
  }
}

// Makes the move, and makes it tabu to restore the mode, or any of the orders, that it changes.
void ShopTabu::make_move(const Move& move) {
  const size_t operation = move.operation;
  const size_t old_position = positions_[operation];
  const uint64_t tenure = kShortestTenure + random_.index(kTenureRange);
  const uint64_t until = schedules + tenure;
  Sequence& old_sequence = sequence_of(operation);
  if (move.mode != current_.modes[operation]) {
    mode_tabu_until(operation, current_.modes[operation]) = until + critical_path_.size() / 2;
  } else {
    for (size_t position = old_position + 1; position <= move.position; ++position) {
      order_tabu_until(operation, old_sequence[position]) = until;
    }
    for (size_t position = move.position; position < old_position; ++position) {
      order_tabu_until(old_sequence[position], operation) = until;
    }
  }
  old_sequence.erase(old_sequence.begin() + static_cast<std::ptrdiff_t>(old_position));
  current_.modes[operation] = move.mode;
  Sequence& new_sequence = sequence_of(operation);
  new_sequence.insert(new_sequence.begin() + static_cast<std::ptrdiff_t>(move.position), operation);
  evaluate();
}

// Goes back to a good schedule, and starts a short random walk from it. A local best within half a percent of
// the best will do, so that the search drifts.
void ShopTabu::perturb() {
  const bool near_best = local_best_.makespan - best.makespan <= best.makespan / 200;
  load(near_best ? local_best_ : best);
  local_best_ = Schedule();
  last_improvement_ = schedules;
  random_walk_end_ = schedules + kShortestWalk + random_.index(kWalkRange);
}

void ShopTabu::step() {
  ++schedules;
  if (schedules > last_improvement_ + kStepsBeforePerturbation) {
    perturb();
  }
  const bool walking = schedules < random_walk_end_;
  find_critical_path();
  consider_neighbourhood();
  if (move_count_ > 0) {
    const bool all_tabu = best_move_.estimate == kNever;
    make_move(walking || all_tabu ? random_move_ : best_move_);
  }
  if (!walking && current_ < local_best_) {
    local_best_ = current_;
    last_improvement_ = schedules;
  }
  if (current_ < best) {
    best = current_;
  }
}

}  // namespace cpmodels
