#include "scheduling/shop_tabu.hpp"

#include <algorithm>

namespace cpmodels {

constexpr uint64_t kPatience = 4000;  // moves, before going back to the best plan for a kick

bool ShopTabu::suits(const Project& project) {
  for (const auto& activity : project.activities) {
    if (activity.deadline != kNever) return false;
    for (const auto& mode : activity.modes) {
      if (mode.holds.size() != 1 || project.capacities[mode.holds[0].resource] != 1 || !mode.spends.empty()) return false;
    }
    for (const auto& link : activity.after) {
      if (!link.from_end || link.to_end || link.lag < 0) return false;
    }
  }
  return project.size() > 0;
}

ShopTabu::ShopTabu(const Project& project, const Plan& start, uint64_t seed)
    : project_(project), random_(seed), places_(project.size()), waiting_(project.size()), bans_(1 << 16) {
  for (auto* times : {&durations_, &ready_, &rest_, &ends_, &tails_}) times->resize(project.size());
  adopt(record_ = best = start);
}

void ShopTabu::adopt(const Plan& plan) {
  plan_ = plan;
  queues_.assign(project_.capacities.size(), {});
  std::sort(plan_.order.begin(), plan_.order.end(),
            [&](size_t a, size_t b) { return std::pair(plan.starts[a], a) < std::pair(plan.starts[b], b); });
  for (size_t i : plan_.order) queue_of(i).push_back(i);
  measure();
}

// The longest paths to and from each operation.
void ShopTabu::measure() {
  auto& order = plan_.order;
  order.clear();
  for (const auto& queue : queues_) {
    for (size_t place = 0; place < queue.size(); ++place) {
      const size_t i = queue[place];
      places_[i] = place, durations_[i] = mode_of(i).duration;
      plan_.starts[i] = ready_[i] = project_.activities[i].release;
      tails_[i] = rest_[i] = 0;
      if (!(waiting_[i] = project_.activities[i].before.size() + (place > 0))) order.push_back(i);
    }
  }
  plan_.makespan = 0;
  for (size_t done = 0; done < order.size(); ++done) {
    const size_t i = order[done];
    plan_.starts[i] = std::max(plan_.starts[i], ready_[i]);
    plan_.makespan = std::max(plan_.makespan, ends_[i] = plan_.starts[i] + durations_[i]);
    for (const auto& link : project_.activities[i].after) {
      ready_[link.other] = std::max(ready_[link.other], ends_[i] + link.lag);
      if (!--waiting_[link.other]) order.push_back(link.other);
    }
    if (const auto& queue = queue_of(i); places_[i] + 1 < queue.size()) {
      const size_t next = queue[places_[i] + 1];
      plan_.starts[next] = ends_[i];
      if (!--waiting_[next]) order.push_back(next);
    }
  }
  for (auto i = order.rbegin(); i != order.rend(); ++i) {
    tails_[*i] = std::max(tails_[*i], rest_[*i]) + durations_[*i];
    for (const auto& link : project_.activities[*i].before) rest_[link.other] = std::max(rest_[link.other], tails_[*i] + link.lag);
    if (places_[*i]) tails_[queue_of(*i)[places_[*i] - 1]] = tails_[*i];
  }
}

// A random one, from its end backwards.
void ShopTabu::find_critical_path() {
  size_t found = 0, seen = 0;
  const auto consider = [&](size_t i, Time end) {
    if (ends_[i] == end && random_.index(++seen) == 0) found = i;
  };
  for (size_t i = 0; i < project_.size(); ++i) consider(i, plan_.makespan);
  for (path_.clear(); seen;) {
    const size_t i = path_.emplace_back(found);
    seen = 0;
    for (const auto& link : project_.activities[i].before) consider(link.other, plan_.starts[i] - link.lag);
    if (places_[i]) consider(queue_of(i)[places_[i] - 1], plan_.starts[i]);
  }
}

// These two rule out a cycle, since every operation takes time.
bool ShopTabu::may_follow(size_t operation, size_t other) const {
  const auto& links = project_.activities[operation].after;
  return std::none_of(links.begin(), links.end(), [&](auto& link) {
    return link.other == other || (tails_[link.other] > tails_[other] && ends_[link.other] <= plan_.starts[other]);
  });
}

bool ShopTabu::may_precede(size_t operation, size_t other) const {
  const auto& links = project_.activities[operation].before;
  return std::none_of(links.begin(), links.end(), [&](auto& link) {
    return link.other == other || (tails_[link.other] < tails_[other] && ends_[other] <= plan_.starts[link.other]);
  });
}

void ShopTabu::weigh(const Move& move, bool forbidden) {
  if (random_.index(++moves_) == 0) fallback_ = move;
  if ((forbidden && move.estimate >= record_.makespan) || move.estimate > chosen_.estimate) return;
  ties_ = move.estimate < chosen_.estimate ? 1 : ties_ + 1;
  if (random_.index(ties_) == 0) chosen_ = move;
}

void ShopTabu::weigh_shift(size_t operation, size_t place) {
  const auto& queue = queue_of(operation);
  const size_t from = places_[operation], low = std::min(from, place), high = std::max(from, place);
  const bool later = place > from;
  if (!(later ? may_follow(operation, queue[place]) : may_precede(operation, queue[place]))) return;
  segment_.assign(queue.data() + low, queue.data() + high + 1);
  std::rotate(segment_.begin(), later ? segment_.begin() + 1 : segment_.end() - 1, segment_.end());
  bool forbidden = false;
  Time head = low ? ends_[queue[low - 1]] : 0, tail = high + 1 < queue.size() ? tails_[queue[high + 1]] : 0, estimate = 0;
  heads_.clear();
  for (size_t i : segment_) {
    head = heads_.emplace_back(std::max(head, ready_[i])) + durations_[i];
    forbidden |= i != operation && (later ? forbidden_until(i, operation) : forbidden_until(operation, i)) > schedules;
  }
  for (size_t k = segment_.size(); k-- > 0;) {
    tail = std::max(tail, rest_[segment_[k]]) + durations_[segment_[k]];
    estimate = std::max(estimate, heads_[k] + tail);
  }
  weigh({operation, plan_.modes[operation], place, estimate}, forbidden);
}

void ShopTabu::weigh_transfers(size_t operation) {
  const auto& modes = project_.activities[operation].modes;
  for (size_t mode = 0; mode < modes.size(); ++mode) {
    const auto& queue = queues_[modes[mode].holds[0].resource];
    if (&queue == &queue_of(operation)) continue;
    const bool forbidden = forbidden_until(operation, project_.size() + mode) > schedules;
    for (size_t place = 0; place <= queue.size() && (!place || may_follow(operation, queue[place - 1])); ++place) {
      if (place < queue.size() && !may_precede(operation, queue[place])) continue;
      const Time head = std::max(ready_[operation], place ? ends_[queue[place - 1]] : 0);
      const Time tail = std::max(rest_[operation], place < queue.size() ? tails_[queue[place]] : 0);
      weigh({operation, mode, place, head + modes[mode].duration + tail}, forbidden);
    }
  }
}

void ShopTabu::make(const Move& move) {
  const size_t i = move.operation, from = places_[i];
  const uint64_t until = schedules + 4 + random_.index(8);
  auto& queue = queue_of(i);
  if (move.mode != plan_.modes[i]) {
    forbidden_until(i, project_.size() + plan_.modes[i]) = until + path_.size() / 2;
  } else {
    for (size_t place = from + 1; place <= move.place; ++place) forbidden_until(i, queue[place]) = until;
    for (size_t place = move.place; place < from; ++place) forbidden_until(queue[place], i) = until;
  }
  queue.erase(queue.begin() + static_cast<ptrdiff_t>(from));
  plan_.modes[i] = move.mode;
  queue_of(i).insert(queue_of(i).begin() + static_cast<ptrdiff_t>(move.place), i);
  measure();
}

void ShopTabu::step() {
  if (++schedules > improved_at_ + kPatience) {
    // A plan nearly as good as the best will do, so that the search drifts.
    adopt(record_.makespan - best.makespan <= best.makespan / 200 ? record_ : best);
    record_ = {};
    improved_at_ = schedules, random_until_ = schedules + 3 + random_.index(30);
  }
  find_critical_path();
  chosen_ = {}, moves_ = 0;
  for (size_t last = 0, first = 0; last < path_.size(); last = ++first) {
    const auto& queue = queue_of(path_[last]);
    const size_t high = places_[path_[last]];
    size_t low = high;
    while (first + 1 < path_.size() && low > 0 && queue[low - 1] == path_[first + 1]) ++first, --low;
    for (size_t place = low; place <= high; ++place) {
      weigh_transfers(queue[place]);
      if (last > 0 && place < high) weigh_shift(queue[place], high);
      if (last > 0 && place + 1 < high) weigh_shift(queue[high], place);
      if (plan_.starts[queue[low]] > 0 && place > low) weigh_shift(queue[place], low);
      if (plan_.starts[queue[low]] > 0 && place > low + 1) weigh_shift(queue[low], place);
    }
  }
  if (moves_) make(chosen_.estimate == kNever || schedules < random_until_ ? fallback_ : chosen_);
  if (schedules >= random_until_ && plan_ < record_) record_ = plan_, improved_at_ = schedules;
  if (plan_ < best) best = plan_;
}

}  // namespace cpmodels
