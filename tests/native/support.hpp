// What the native tests and the fuzzer share: an assertion, proofs in memory, and a maker of refutations.
#pragma once

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "dimacs/dimacs.hpp"
#include "proofs/verdict.hpp"
#include "random.hpp"

#define REQUIRE(condition)                                                          \
  do {                                                                              \
    if (!(condition)) {                                                             \
      std::fprintf(stderr, "%s:%d: %s is false\n", __FILE__, __LINE__, #condition); \
      std::abort();                                                                 \
    }                                                                               \
  } while (false)

namespace cpmodels {

using Formula = std::vector<int32_t>;  // with a zero after each clause
using Clause = std::vector<int32_t>;

inline std::string dimacs_text(const Formula& formula) {
  std::string text(kLiteralWidth * formula.size(), ' ');
  const char* const end = format_dimacs(formula, text.data());
  text.resize(static_cast<size_t>(end - text.data()));
  return text;
}

// The reader gets the text in chunks, so that numbers are split across refills.
inline ProofReader reader_of(const std::string& text, ProofFormat format, size_t chunk = 4096) {
  const auto source = [&text, chunk, offset = size_t{0}](char* buffer, size_t size) mutable {
    const size_t count = text.copy(buffer, std::min(size, chunk), offset);
    offset += count;
    return count;
  };
  return ProofReader(source, format);
}

inline ProofWriter writer_to(std::string& text, ProofFormat format) {
  return ProofWriter([&text](const char* data, size_t size) { text.append(data, size); }, format);
}

inline Step addition(const Clause& clause) {
  Step step;
  step.literals = clause;
  return step;
}

inline Formula random_3sat(Random& random, int variables, int clauses) {
  Formula formula;
  for (int clause = 0; clause < clauses; ++clause) {
    for (int i = 0; i < 3; ++i) {
      const int variable = 1 + random.below(variables);
      formula.push_back(random.below(2) ? variable : -variable);
    }
    formula.push_back(0);
  }
  return formula;
}

// Writes a DRAT refutation with a lemma for each node of a plain backtracking search. With `extensions`, some
// lemmas are derived by way of a new variable, which needs RAT.
class TreeProof {
 public:
  TreeProof(const Formula& formula, int variables, ProofWriter& writer, bool extensions = true)
      : formula_(formula),
        variables_(variables),
        writer_(writer),
        extensions_(extensions),
        last_variable_(variables) {}

  // Returns false, with the proof unfinished, if the formula is satisfiable.
  bool refute() {
    if (falsifies_a_clause()) {
      writer_.write(addition(lemma_));
      return true;
    }
    const int variable = branching_variable();
    if (variable > variables_) {
      return false;
    }
    for (const int literal : {variable, -variable}) {
      lemma_.push_back(literal);
      if (!refute()) {
        return false;
      }
      lemma_.pop_back();
    }
    ++inner_nodes_;
    if (extensions_ && inner_nodes_ % 10 == 1 && !lemma_.empty()) {
      derive_by_extension();
    }
    writer_.write(addition(lemma_));
    delete_children();
    return true;
  }

 private:
  int branching_variable() const { return static_cast<int>(lemma_.size()) + 1; }

  bool falsifies_a_clause() const {
    const auto is_false = [&](int32_t literal) {
      const size_t position = static_cast<size_t>(std::abs(literal)) - 1;
      return position < lemma_.size() && lemma_[position] == literal;
    };
    for (const DimacsClause clause : EachClause(formula_)) {
      if (std::all_of(clause.begin(), clause.end(), is_false)) {
        return true;
      }
    }
    return false;
  }

  // Defines a new variable as equivalent to the lemma, and derives it. Then the children are deleted, so that
  // the lemma follows only from the definition.
  void derive_by_extension() {
    const int extension = ++last_variable_;
    for (const int32_t literal : lemma_) {
      writer_.write(addition({extension, -literal}));
    }
    Clause definition = lemma_;
    definition.insert(definition.begin(), -extension);
    writer_.write(addition(definition));
    writer_.write(addition({extension}));
    delete_children();
  }

  // Deletes the lemmas of the node's two children.
  void delete_children() {
    for (const int literal : {branching_variable(), -branching_variable()}) {
      Step step = addition(lemma_);
      step.literals.push_back(literal);
      step.deletion = true;
      writer_.write(step);
    }
  }

  const Formula& formula_;
  const int variables_;
  ProofWriter& writer_;
  const bool extensions_;
  int last_variable_;
  int inner_nodes_ = 0;
  Clause lemma_;  // the literals that are false at this node, for the variables 1, 2, 3...
};

}  // namespace cpmodels
