// A completion is an exact cover. Each choice of a symbol for a cell is in three constraints: the cell has
// one symbol, the symbol is once in the row, and it is once in the column.
//
// With those constraints exact, the messages freeze into some near miss. So each constraint may also stay
// uncovered, with a weight called the slack. The least slack at which the messages do not freeze is used.

#include "latin/beliefs.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cpmodels {
namespace {

constexpr int kSweeps = 60;
constexpr float kFirstSlack = 0.12f;
constexpr float kSlackLimit = 1;
constexpr float kSlackGrowth = 1.3f;
constexpr float kDamping = 0.3f;

// The messages have frozen if the entropy falls below this share of what it was after the first sweep.
constexpr double kFrozenEntropy = 0.7;

// Choice i receives the messages 3i, 3i + 1 and 3i + 2, from the constraints of its cell, its row and its
// column. Returns the constraint that sends a message. Each of the three kinds takes order * order numbers.
int sender(const std::vector<Belief>& choices, int order, size_t message) {
  const Belief& choice = choices[message / 3];
  switch (message % 3) {
    case 0:
      return choice.cell;
    case 1:
      return (order + choice.cell / order) * order + choice.symbol;
    default:
      return (2 * order + choice.cell % order) * order + choice.symbol;
  }
}

// The messages from constraints to choices, as odds.
class Messages {
 public:
  // Groups the messages by their senders, with a counting sort.
  Messages(const std::vector<Belief>& choices, int order)
      : group_ends_(3 * order * order + 1), grouped_(3 * choices.size()) {
    for (size_t message = 0; message < grouped_.size(); ++message) {
      ++group_ends_[sender(choices, order, message) + 1];
    }
    std::partial_sum(group_ends_.begin(), group_ends_.end(), group_ends_.begin());
    for (size_t message = 0; message < grouped_.size(); ++message) {
      size_t& end = group_ends_[sender(choices, order, message)];
      grouped_[end] = message;
      ++end;
    }
  }

  void reset() { odds_.assign(grouped_.size(), 1); }

  // Updates the constraints in turn. A constraint's message to a choice is 1 / (slack + the messages that it
  // receives from its other choices), with damping.
  void sweep(float slack) {
    size_t start = 0;
    for (const size_t end : group_ends_) {
      double total = slack;
      for (size_t i = start; i < end; ++i) {
        total += reply_to(grouped_[i]);
      }
      for (size_t i = start; i < end; ++i) {
        const size_t message = grouped_[i];
        const float alternatives = std::max(static_cast<float>(total - reply_to(message)), slack);
        odds_[message] = kDamping * odds_[message] + (1 - kDamping) / alternatives;
      }
      start = end;
    }
  }

  // Sets each choice's probability to its marginal, and returns their entropy.
  double compute_marginals(std::vector<Belief>& choices) const {
    double entropy = 0;
    for (size_t i = 0; i < choices.size(); ++i) {
      const float odds = odds_[3 * i] * reply_to(3 * i);
      const float probability = odds / (1 + odds);
      choices[i].probability = probability;
      entropy -= probability * std::log(probability + kLeastProbability);
    }
    return entropy;
  }

 private:
  // Returns the message in the other direction: the product of the other two that the choice receives.
  float reply_to(size_t message) const {
    const size_t first = message - message % 3;
    return odds_[first + (message + 1) % 3] * odds_[first + (message + 2) % 3];
  }

  std::vector<size_t> group_ends_;  // by constraint: where its messages end in `grouped_`
  std::vector<size_t> grouped_;
  std::vector<float> odds_;  // by message
};

}  // namespace

std::vector<Belief> estimate_beliefs(const LatinDomains& domains) {
  const int order = domains.order();
  std::vector<Belief> choices;
  for (int cell = 0; cell < order * order; ++cell) {
    if (domains.size(cell) <= 1) {
      continue;
    }
    for (int symbol = 0; symbol < order; ++symbol) {
      if (domains.allows(cell, symbol)) {
        choices.push_back({cell, symbol, 0});
      }
    }
  }
  Messages messages(choices, order);
  for (float slack = kFirstSlack; slack < kSlackLimit; slack *= kSlackGrowth) {
    messages.reset();
    messages.sweep(slack);
    const double first_entropy = messages.compute_marginals(choices);
    for (int sweep = 1; sweep < kSweeps; ++sweep) {
      messages.sweep(slack);
    }
    const double last_entropy = messages.compute_marginals(choices);
    if (last_entropy >= kFrozenEntropy * first_entropy) {
      break;
    }
  }
  return choices;
}

}  // namespace cpmodels
