#include "scheduling/project.hpp"

namespace cpmodels {
namespace {

size_t as_index(int64_t value) {
  return static_cast<size_t>(value);
}

// In reversed time the two activities change roles, and starts become ends.
Project::Precedence reversed_precedence(const Project::Precedence& precedence) {
  return {precedence.other, !precedence.to_end, !precedence.from_end, precedence.lag};
}

}  // namespace

Project::Project(Span<int64_t> activity_rows, Span<int64_t> mode_rows, Span<int64_t> demand_rows,
                 Span<int64_t> precedence_rows, Span<int64_t> limits, size_t renewable_count)
    : capacities(limits.begin(), limits.begin() + renewable_count),
      budgets(limits.begin() + renewable_count, limits.end()) {
  for (const int64_t* row = activity_rows.begin(); row != activity_rows.end(); row += 3) {
    Activity& activity = activities.emplace_back();
    activity.release = row[0];
    activity.deadline = row[1];
    activity.latest_start = row[2];
  }
  for (const int64_t* row = mode_rows.begin(); row != mode_rows.end(); row += 2) {
    Mode& mode = activities.at(as_index(row[0])).modes.emplace_back();
    mode.duration = row[1];
  }
  for (const int64_t* row = demand_rows.begin(); row != demand_rows.end(); row += 4) {
    Mode& mode = activities.at(as_index(row[0])).modes.at(as_index(row[1]));
    const size_t resource = as_index(row[2]);
    const int64_t amount = row[3];
    if (resource >= renewable_count) {
      mode.nonrenewable.push_back({resource - renewable_count, amount});
    } else if (mode.duration > 0) {
      mode.renewable.push_back({resource, amount});
    }
  }
  for (const int64_t* row = precedence_rows.begin(); row != precedence_rows.end(); row += 5) {
    const size_t predecessor = as_index(row[0]);
    const size_t successor = as_index(row[1]);
    const bool from_end = row[2] != 0;
    const bool to_end = row[3] != 0;
    const Time lag = row[4];
    activities.at(predecessor).successors.push_back({successor, from_end, to_end, lag});
    activities.at(successor).predecessors.push_back({predecessor, from_end, to_end, lag});
  }
}

Project Project::reversed() const {
  Project project = *this;
  for (Activity& activity : project.activities) {
    activity.release = 0;
    activity.deadline = kNever;
    activity.predecessors.swap(activity.successors);
    for (Precedence& precedence : activity.predecessors) {
      precedence = reversed_precedence(precedence);
    }
    for (Precedence& precedence : activity.successors) {
      precedence = reversed_precedence(precedence);
    }
  }
  return project;
}

}  // namespace cpmodels
