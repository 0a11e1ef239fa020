// A multi-mode resource-constrained project, as the searches see it.
#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "span.hpp"

namespace cpmodels {

using Time = int64_t;
constexpr Time kNever = std::numeric_limits<Time>::max();

struct Project {
  struct Demand {
    size_t resource;
    int64_t amount;
  };

  struct Mode {
    Time duration;
    std::vector<Demand> renewable;     // held while the activity runs; indexes `capacities`
    std::vector<Demand> nonrenewable;  // spent once; indexes `budgets`
  };

  // The successor's start (or end) comes at least `lag` after the predecessor's start (or end).
  struct Precedence {
    size_t other;   // the activity at the far side
    bool from_end;  // of the predecessor
    bool to_end;    // of the successor
    Time lag;
  };

  struct Activity {
    Time release;
    Time deadline;
    Time latest_start;  // used only as a priority
    std::vector<Mode> modes;
    std::vector<Precedence> predecessors;
    std::vector<Precedence> successors;
  };

  // The first four arguments are matrices, row by row, which the caller has validated. Their columns are:
  //
  //     activity_rows    release, deadline, latest start
  //     mode_rows        activity, duration
  //     demand_rows      activity, mode, resource, amount
  //     precedence_rows  predecessor, successor, from its end, to its end, lag
  //
  // The first `renewable_count` limits are capacities, which every mode fits, and the rest are budgets.
  Project(Span<int64_t> activity_rows, Span<int64_t> mode_rows, Span<int64_t> demand_rows,
          Span<int64_t> precedence_rows, Span<int64_t> limits, size_t renewable_count);

  // Returns the same project with time running backwards, and with no release times or deadlines.
  Project reversed() const;

  size_t size() const { return activities.size(); }

  std::vector<Activity> activities;
  std::vector<int64_t> capacities;
  std::vector<int64_t> budgets;
};

}  // namespace cpmodels
