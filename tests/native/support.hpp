#pragma once

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "random.hpp"
#include "proofs/verdict.hpp"

#define REQUIRE(condition)                                                       \
  do {                                                                           \
    if (!(condition)) {                                                          \
      std::fprintf(stderr, "%s:%d: %s is false\n", __FILE__, __LINE__, #condition); \
      std::abort();                                                              \
    }                                                                            \
  } while (false)

namespace cpmodels {

using Formula = std::vector<int32_t>;

// Hands the text over in pieces, so that numbers are split across refills.
inline ProofReader reader_of(const std::string& text, ProofFormat format, size_t piece = 4096) {
  return ProofReader(
      [&text, piece, at = size_t{0}](char* buffer, size_t size) mutable {
        const size_t count = text.copy(buffer, std::min(size, piece), at);
        at += count;
        return count;
      },
      format);
}

inline ProofWriter writer_to(std::string& text, ProofFormat format) {
  return ProofWriter([&text](const char* data, size_t size) { text.append(data, size); }, format);
}

inline Formula random_3sat(Random& random, int variables, int clauses) {
  Formula formula;
  for (int i = 0; i < 4 * clauses; ++i)
    formula.push_back(i % 4 == 3 ? 0 : (1 + random.below(variables)) * (random.below(2) ? 1 : -1));
  return formula;
}

// Writes a lemma for each node of a plain backtracking search, now and then by way of a new variable,
// which needs RAT. Returns false, with the proof unfinished, if the formula is satisfiable.
class TreeProof {
 public:
  TreeProof(const Formula& formula, int variables, ProofWriter& writer, bool detours = true)
      : formula_(formula), variables_(variables), fresh_(variables), writer_(writer), detours_(detours) {}

  bool refute() {
    if (!falsifies_a_clause()) {
      const int variable = static_cast<int>(lemma_.size()) + 1;
      if (variable > variables_) return false;
      for (int sign : {1, -1}) {
        lemma_.push_back(sign * variable);
        if (!refute()) return false;
        lemma_.pop_back();
      }
      if (detours_ && ++nodes_ % 10 == 1 && !lemma_.empty()) detour();
      write(false, lemma_);
      for (int sign : {1, -1}) write(true, with(sign * variable));
    } else {
      write(false, lemma_);
    }
    return true;
  }

 private:
  bool falsifies_a_clause() const {
    bool found = false;
    for_each_clause(formula_, [&](Clauses clause) {
      found = std::all_of(clause.begin(), clause.end(), [&](int32_t literal) {
        const size_t place = static_cast<size_t>(std::abs(literal)) - 1;
        return place < lemma_.size() && lemma_[place] == literal;
      });
      return !found;
    });
    return found;
  }

  // Names the lemma, proves the name, and deletes the two clauses that the lemma would follow from.
  void detour() {
    const int name = ++fresh_, variable = static_cast<int>(lemma_.size()) + 1;
    for (int32_t literal : lemma_) write(false, {name, -literal});
    Formula definition = lemma_;
    definition.insert(definition.begin(), -name);
    write(false, definition);
    write(false, {name});
    for (int sign : {1, -1}) write(true, with(sign * variable));
  }

  Formula with(int32_t literal) const {
    Formula clause = lemma_;
    clause.push_back(literal);
    return clause;
  }

  void write(bool deletion, const Formula& literals) { writer_.write({{}, deletion, 0, literals, {}}); }

  const Formula& formula_;
  int variables_, fresh_, nodes_ = 0;
  ProofWriter& writer_;
  const bool detours_;
  Formula lemma_;
};

}  // namespace cpmodels
