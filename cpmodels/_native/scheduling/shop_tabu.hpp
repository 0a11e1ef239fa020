// Tabu search for shops, on the order of each machine. An operation on a critical path moves within its block
// (Balas and Vazacopoulos 1998), or to another of its machines (Mastrolilli and Gambardella 2000).
#pragma once

#include "random.hpp"
#include "scheduling/project.hpp"

namespace cpmodels {

class ShopTabu : public PlanSearch {
 public:
  // Each mode takes time on one machine, each link runs from an end to a start, and nothing has a deadline.
  static bool suits(const Project& project);
  ShopTabu(const Project& project, const Plan& start, uint64_t seed);

 private:
  struct Move {
    size_t operation, mode, place;  // the place that it has afterwards
    Time estimate = kNever;
  };

  void step() override;
  void adopt(const Plan& plan);
  void measure();
  void find_critical_path();
  void weigh_shift(size_t operation, size_t place);
  void weigh_transfers(size_t operation);
  void weigh(const Move& move, bool forbidden);
  void make(const Move& move);
  bool may_follow(size_t operation, size_t other) const;
  bool may_precede(size_t operation, size_t other) const;
  const Project::Mode& mode_of(size_t operation) const { return project_.activities[operation].modes[plan_.modes[operation]]; }
  std::vector<size_t>& queue_of(size_t operation) { return queues_[mode_of(operation).holds[0].resource]; }
  uint64_t& forbidden_until(size_t first, size_t second) { return bans_[(first * 40503 + second) % bans_.size()]; }

  const Project project_;
  Random random_;
  Plan plan_, record_;  // the best since the last kick
  std::vector<std::vector<size_t>> queues_;
  std::vector<size_t> places_, waiting_, path_, segment_;
  // `ready` and `rest` follow from the links alone, and `ends` and `tails` from the machines too.
  std::vector<Time> durations_, ready_, rest_, ends_, tails_, heads_;
  std::vector<uint64_t> bans_;  // hashed: on one operation coming before another, or on taking a mode
  Move chosen_{}, fallback_{};
  size_t ties_ = 0, moves_ = 0;
  uint64_t improved_at_ = 0, random_until_ = 0;
};

}  // namespace cpmodels
