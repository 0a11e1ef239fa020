// The formula as a DRAT proof changes it, read from front to back.
#pragma once

#include <functional>

#include "proofs/drat/clause_index.hpp"
#include "proofs/drat/propagator.hpp"
#include "proofs/verdict.hpp"

namespace cpmodels {

// A step is applied in two calls: `import_clause` makes its literals the current clause, and then `add` or
// `unindex` acts on that.
//
// A unit, once derived, stays: deleting a unit clause, or the reason for a unit, does not take it back. That
// is sound, since RAT checks see the units too.
class LiveFormula {
 public:
  // Called for each new unit, with the clause that implies it. Returns the id that the unit is to have.
  using OnUnit = std::function<ClauseId(Lit literal, ClauseId reason)>;

  LiveFormula(VariableMap& variables, size_t expected_clauses, OnUnit on_unit)
      : variables_(variables), on_unit_(on_unit) {
    index_.reserve(expected_clauses);
  }

  // Sets the current clause, without repeated literals. Returns false if it is a tautology, which the caller
  // must then skip.
  bool import_clause(DimacsClause literals);
  Literals clause() const { return clause_; }
  bool clause_is_satisfied() const;

  // Adds the current clause and propagates. Returns a clause that the units falsify, or kNoClause.
  ClauseId add(ClauseId id);

  // Takes one live copy of the current clause out of the index, and returns its id for the caller to erase
  // from the propagator. Returns kNoClause if there is none.
  ClauseId unindex();

  Propagator& propagator() { return propagator_; }

  // Adds the counts of ignored deletions.
  void report(Statistics& counts) const;

 private:
  bool equals_clause(Literals other) const;
  bool clause_is_unit() const;

  VariableMap& variables_;
  OnUnit on_unit_;
  Propagator propagator_;
  ClauseIndex index_;
  std::vector<Lit> clause_;
  std::vector<char> in_clause_;  // by literal: whether it is in `clause_`
  uint64_t unit_deletions_ = 0;
  uint64_t missing_deletions_ = 0;
};

}  // namespace cpmodels
