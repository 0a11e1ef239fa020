// The three proof checkers: their options, their entry points and their verdict.
#pragma once

#include <atomic>
#include <map>
#include <optional>

#include "proofs/proof_io.hpp"

namespace cpmodels {

using Statistics = std::map<std::string, uint64_t>;

struct Verdict {
  bool verified = false;
  std::string reason;                          // why the proof was rejected
  Location location;                           // its step is 0 when no one step is at fault
  std::optional<std::vector<int32_t>> clause;  // the lemma that failed
  Statistics counts;
  std::vector<uint32_t> core;  // positions in the formula, from 0; filled on request
};

// Lets another thread watch a check and stop it.
struct Monitor {
  std::atomic<uint64_t> done{0};   // the events that the backward pass has undone
  std::atomic<uint64_t> total{0};  // zero until the backward pass starts
  std::atomic<bool> stop{false};

  bool stopped() const { return stop.load(std::memory_order_relaxed); }
};

inline Verdict acceptance(Statistics counts) {
  Verdict verdict;
  verdict.verified = true;
  verdict.counts = std::move(counts);
  return verdict;
}

inline Verdict rejection(std::string reason, Location location = {},
                         std::optional<std::vector<int32_t>> clause = std::nullopt) {
  Verdict verdict;
  verdict.reason = std::move(reason);
  verdict.location = location;
  verdict.clause = std::move(clause);
  return verdict;
}

inline Verdict stopped_check() {
  return rejection("the check was stopped");
}

inline Verdict missing_empty_clause() {
  return rejection("the proof is truncated or incomplete: it ends before the empty clause is derived");
}

struct DratOptions {
  bool rup_only = false;  // every lemma must be RUP, whether the refutation needs it or not
  unsigned threads = 1;
  bool want_core = false;          // fill `Verdict::core`
  ProofWriter* trimmed = nullptr;  // receives the core lemmas as DRAT
  ProofWriter* lrat = nullptr;     // receives the core lemmas as LRAT
};

// Each checks that the proof refutes the formula, and throws ProofSyntaxError if it cannot be read.
Verdict check_drat_forward(Clauses formula, ProofReader& proof, bool rup_only, Monitor& monitor);
Verdict check_drat_backward(Clauses formula, ProofReader& proof, const DratOptions& options,
                            Monitor& monitor);
Verdict check_lrat(Clauses formula, ProofReader& proof, bool rup_only, Monitor& monitor);

}  // namespace cpmodels
