#include "proofs/lifting.hpp"

#include <algorithm>
#include <set>

namespace cpmodels {

void lift_proof(ProofReader& reader, ProofWriter& writer, Span<int32_t> cube) {
  std::multiset<std::vector<int32_t>> live;
  Step step;
  for (bool ended = false; !ended && reader.next(step);) {
    std::vector<int32_t>& clause = step.literals;
    ended = clause.empty() && !step.deletion;
    if (std::find_first_of(clause.begin(), clause.end(), cube.begin(), cube.end()) != clause.end()) continue;
    for (const int32_t literal : cube) clause.push_back(-literal);
    std::sort(clause.begin(), clause.end());
    clause.erase(std::unique(clause.begin(), clause.end()), clause.end());
    if (step.deletion) {
      const auto lemma = live.find(clause);
      if (lemma == live.end()) continue;
      live.erase(lemma);
    } else if (!ended) {
      live.insert(clause);
    }
    writer.write(step);
  }
  step.deletion = true;
  for (; !cube.empty() && !live.empty(); writer.write(step)) step.literals = std::move(live.extract(live.begin()).value());
  writer.flush();
}

}  // namespace cpmodels
