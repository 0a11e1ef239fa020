// What the proof checkers take and give.
#pragma once

#include <atomic>
#include <map>
#include <optional>

#include "proofs/proof_io.hpp"

namespace cpmodels {

struct Verdict {
  bool verified = false;
  std::string reason;  // why not
  Place place;         // step 0 when no one step is at fault
  std::optional<std::vector<int32_t>> clause;
  std::map<std::string, uint64_t> counts;
  std::vector<uint32_t> core;  // positions in the formula, from 0; filled on request
};

// Lets another thread watch a check and stop it.
struct Monitor {
  std::atomic<uint64_t> done{0};
  std::atomic<uint64_t> total{0};  // zero until the backward pass starts
  std::atomic<bool> stop{false};

  bool stopped() const { return stop.load(std::memory_order_relaxed); }
};

inline Verdict rejection(std::string reason, Place place = {},
                         std::optional<std::vector<int32_t>> clause = std::nullopt) {
  Verdict verdict;
  verdict.reason = std::move(reason);
  verdict.place = place;
  verdict.clause = std::move(clause);
  return verdict;
}

inline Verdict stopped_check() { return rejection("the check was stopped"); }

inline Verdict missing_empty_clause() {
  return rejection("the proof is truncated or incomplete: it ends before the empty clause is derived");
}

struct DratOptions {
  bool rup_only = false;  // every lemma must be RUP, needed or not
  unsigned threads = 1;
  bool want_core = false;
  ProofWriter* trimmed = nullptr;
  ProofWriter* lrat = nullptr;
};

// All three throw ProofSyntaxError.
Verdict check_drat_forward(Clauses formula, ProofReader& proof, bool rup_only, Monitor& monitor);
Verdict check_drat_backward(Clauses formula, ProofReader& proof, const DratOptions& options, Monitor& monitor);
Verdict check_lrat(Clauses formula, ProofReader& proof, bool rup_only, Monitor& monitor);

}  // namespace cpmodels
