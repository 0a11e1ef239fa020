#include "scheduling/project.hpp"

namespace cpmodels {

Project::Project(Span<int64_t> activity_rows, Span<int64_t> modes, Span<int64_t> needs, Span<int64_t> links,
                 Span<int64_t> limits, size_t renewable)
    : capacities(limits.begin(), limits.begin() + renewable), budgets(limits.begin() + renewable, limits.end()) {
  const auto index = [](int64_t value) { return static_cast<size_t>(value); };
  for (auto row = activity_rows.begin(); row != activity_rows.end(); row += 3) {
    activities.push_back({row[0], row[1], row[2], {}, {}, {}});
  }
  for (auto row = modes.begin(); row != modes.end(); row += 2) {
    activities.at(index(row[0])).modes.push_back({row[1], {}, {}});
  }
  for (auto row = needs.begin(); row != needs.end(); row += 4) {
    Mode& mode = activities.at(index(row[0])).modes.at(index(row[1]));
    if (index(row[2]) >= renewable) {
      mode.spends.push_back({index(row[2]) - renewable, row[3]});
    } else if (mode.duration > 0) {
      mode.holds.push_back({index(row[2]), row[3]});
    }
  }
  for (auto row = links.begin(); row != links.end(); row += 5) {
    activities.at(index(row[0])).after.push_back({index(row[1]), row[2] != 0, row[3] != 0, row[4]});
    activities.at(index(row[1])).before.push_back({index(row[0]), row[2] != 0, row[3] != 0, row[4]});
  }
}

Project Project::mirrored() const {
  Project mirror = *this;
  for (Activity& activity : mirror.activities) {
    activity.release = 0;
    activity.deadline = kNever;
    activity.before.swap(activity.after);
    for (auto* links : {&activity.before, &activity.after}) {
      for (Link& link : *links) link = {link.other, !link.to_end, !link.from_end, link.lag};
    }
  }
  return mirror;
}

}  // namespace cpmodels
