// Tabu search for job shops and flexible job shops, on the sequence of each machine. An operation on a
// critical path moves within its block (Balas and Vazacopoulos 1998), or to another of its machines
// (Mastrolilli and Gambardella 2000). A block is a run of critical operations that are adjacent on one
// machine.
//
// An operation's head is the longest path to its start. Its tail is the longest path from its start to the
// end of the schedule, and so includes its own duration.
#pragma once

#include "random.hpp"
#include "scheduling/search.hpp"

namespace cpmodels {

class ShopTabu : public ScheduleSearch {
 public:
  // Returns whether each mode takes time on one machine, each precedence runs from an end to a start, and
  // nothing has a deadline.
  static bool is_shop(const Project& project);

  ShopTabu(const Project& project, const Schedule& initial, uint64_t seed);

 private:
  using Sequence = std::vector<size_t>;  // the operations of one machine, in order

  struct Move {
    size_t operation;
    size_t mode;
    size_t position;         // on the mode's machine, after the move
    Time estimate = kNever;  // of the longest path through the operations that move
  };

  void step() override;
  void perturb();
  void load(const Schedule& schedule);
  void evaluate();
  void reset_longest_paths();
  void compute_heads();
  void compute_tails();
  void find_critical_path();
  void consider_neighbourhood();
  void consider_block(const Sequence& sequence, size_t first, size_t last, bool ends_schedule);
  void consider_shift(size_t operation, size_t position);
  void consider_reassignments(size_t operation);
  void consider(const Move& move, bool tabu);
  void make_move(const Move& move);
  bool may_follow(size_t operation, size_t other) const;
  bool may_precede(size_t operation, size_t other) const;

  static size_t machine_of(const Project::Mode& mode) { return mode.renewable[0].resource; }
  const Project::Mode& mode_of(size_t operation) const {
    return project_.activities[operation].modes[current_.modes[operation]];
  }
  Sequence& sequence_of(size_t operation) { return sequences_[machine_of(mode_of(operation))]; }

  // These give the step until which it is tabu to put `first` before `second`, or to give an operation a
  // mode. The table is hashed, and a collision only makes some other move tabu too.
  uint64_t& order_tabu_until(size_t first, size_t second) {
    return tabu_table_[(first * 40503 + second) % tabu_table_.size()];
  }
  uint64_t& mode_tabu_until(size_t operation, size_t mode) {
    return order_tabu_until(operation, project_.size() + mode);
  }

  const Project project_;
  Random random_;
  Schedule current_;                 // its starts are the heads, and its order is topological
  Schedule local_best_;              // since the last perturbation
  std::vector<Sequence> sequences_;  // by machine

  // By operation.
  std::vector<size_t> positions_;  // in its machine's sequence
  std::vector<size_t> unvisited_predecessors_;
  std::vector<Time> durations_;
  std::vector<Time> ends_;
  std::vector<Time> tails_;
  std::vector<Time> job_heads_;  // the head by way of its release and its predecessors in the project alone
  std::vector<Time>
      job_tails_;  // the longest path from its end, by way of its successors in the project alone

  std::vector<size_t> critical_path_;  // from its last operation to its first
  std::vector<size_t> shifted_;        // the operations that a shift moves, in their new order
  std::vector<Time> shifted_heads_;
  std::vector<uint64_t> tabu_table_;

  // The moves of this step.
  Move best_move_{};
  Move random_move_{};  // tabu or not
  size_t best_move_ties_ = 0;
  size_t move_count_ = 0;

  uint64_t last_improvement_ = 0;  // the step at which `local_best_` last changed
  uint64_t random_walk_end_ = 0;   // moves are random before this step
};

}  // namespace cpmodels
