// The backward DRAT checker. It checks a proof from the empty clause back to the formula, and skips the
// lemmas that nothing uses.
//
// A forward pass (history.hpp) applies the proof's steps, unchecked, up to the first conflict. The backward
// pass starts with only the empty clause in the core, and undoes the steps one by one. When it has taken a
// core lemma out, it checks that the lemma is RUP or RAT with respect to what is left, and puts the clauses
// that the check used in the core. If every such check succeeds, the core lemmas alone refute the formula.
//
// Every thread undoes the whole history with a propagator of its own, and the threads share the core, as in
// Lammich's gratgen (CADE 2017). A thread checks each core lemma that it is the first to claim. None is
// missed: a thread puts only earlier lemmas in the core, and will itself come to them later.

#include <chrono>
#include <mutex>
#include <thread>

#include "proofs/drat/core.hpp"
#include "proofs/drat/rat.hpp"

namespace cpmodels {
namespace {

// A thread more lemmas ahead than this would pass those that the others are about to put in the core.
constexpr ClauseId kLargestLead = 2000;
constexpr ClauseId kLeadCheckInterval = 64;

// A waiting thread yields this many times before it starts to sleep.
constexpr int kMostYields = 200;

// How far a thread has come. Each has a cache line to itself.
struct alignas(64) Progress {
  std::atomic<ClauseId> lemma{0};  // the thread is done with every later lemma
};

struct SharedState {
  SharedState(const History& loaded_history, const DratOptions& check_options, Monitor& check_monitor)
      : history(loaded_history),
        options(check_options),
        monitor(check_monitor),
        core(history.last_id() + 1),
        claimed(is_parallel() ? history.last_id() + 1 : 0),
        core_log(claimed.size()),
        progress(options.threads) {
    const ClauseId empty_clause = history.last_id();
    core.last_use[empty_clause] = empty_clause;
    if (exports_proof()) {
      core.justifications.resize(empty_clause + 1);
      core.storage.resize(options.threads);
    }
    for (Progress& thread : progress) {
      thread.lemma = empty_clause;
    }
  }

  bool is_parallel() const { return options.threads > 1; }
  bool exports_proof() const { return options.trimmed || options.lrat; }
  bool halted() const { return failed.load(std::memory_order_relaxed) || monitor.stopped(); }

  // Called from a handler: keeps the exception for the main thread, and halts every thread.
  void halt_on_exception() {
    const std::lock_guard<std::mutex> lock(mutex);
    exception = std::current_exception();
    failed = true;
  }

  const History& history;
  const DratOptions& options;
  Monitor& monitor;
  Core core;

  // A single thread leaves these empty.
  std::vector<std::atomic<bool>> claimed;       // by id: whether a thread has taken on the lemma's check
  std::vector<std::atomic<ClauseId>> core_log;  // the core's clauses in order of arrival, and then kNoClause
  std::atomic<size_t> core_log_size{0};

  std::vector<Progress> progress;  // by thread
  std::atomic<uint64_t> checked_lemmas{0};
  std::atomic<uint64_t> rat_lemmas{0};
  std::atomic<uint64_t> propagations{0};

  std::atomic<bool> failed{false};
  std::mutex mutex;  // guards the next two
  Verdict failure;
  std::exception_ptr exception;
};

// One thread's backward pass.
class BackwardChecker {
 public:
  BackwardChecker(SharedState& shared, unsigned thread, Propagator&& propagator)
      : shared_(shared),
        history_(shared.history),
        core_(shared.core),
        thread_(thread),
        antecedents_(shared.options.lrat ? Antecedents::kAll : Antecedents::kFirstUses),
        propagator_(std::move(propagator)) {}

  void run() {
    uint64_t done = 0;
    for (auto event = history_.events.rbegin(); event != history_.events.rend(); ++event) {
      if (shared_.halted()) {
        return;
      }
      ++done;
      if (thread_ == 0) {
        shared_.monitor.done.store(done, std::memory_order_relaxed);
      }
      undo(*event);
      const bool added_a_lemma = event->kind() != History::Kind::kDelete && event->id > history_.originals;
      if (added_a_lemma) {
        visit_lemma(event->id);
      }
    }
    shared_.checked_lemmas += checked_lemmas_;
    shared_.propagations += propagator_.propagations();
  }

 private:
  // Returns the propagator to its state before the event.
  void undo(History::Event event) {
    const ClauseId id = event.id;
    switch (event.kind()) {
      case History::Kind::kAdd:
        if (propagator_.contains(id)) {
          propagator_.erase(id);
        }
        break;
      case History::Kind::kDelete:
        history_.read(id, clause_);
        propagator_.insert(id, clause_.literals, /*watched=*/true);
        if (core_.contains(id)) {
          propagator_.mark_core(id);
        }
        break;
      case History::Kind::kUnit:
        propagator_.pop_unit();
        break;
    }
  }

  // Checks a lemma that has just been taken out, unless it is not needed or another thread has claimed it.
  void visit_lemma(ClauseId id) {
    shared_.progress[thread_].lemma.store(id, std::memory_order_release);
    const bool needed = shared_.options.rup_only || core_.contains(id);
    if (!needed) {
      if (id % kLeadCheckInterval == 0) {
        wait_for_other_threads(id + kLargestLead);
      }
      return;
    }
    if (!claim(id)) {
      return;
    }
    import_core();
    history_.read(id, clause_);
    if (!check_lemma(id)) {
      report_failure();
      return;
    }
    for (const ClauseId hint : justification_.hints) {
      mark_used(hint, id);
    }
    if (shared_.exports_proof()) {
      save_justification(id);
    }
  }

  // Returns whether the lemma in `clause_` holds, and fills `justification_`.
  bool check_lemma(ClauseId id) {
    justification_.clear();
    needed_rat_ = false;
    if (clause_.reason != kNoClause) {
      return follows_from_reason();
    }
    ++checked_lemmas_;
    if (propagator_.is_rup(clause_.literals, justification_.hints, antecedents_)) {
      return true;
    }
    needed_rat_ = true;
    return !shared_.options.rup_only && check_rat(id);
  }

  // Checks a unit, or the empty clause, that propagation found: earlier units must falsify every other
  // literal of its reason.
  bool follows_from_reason() {
    history_.read(clause_.reason, reason_);
    for (const Lit literal : reason_.literals) {
      const bool is_the_unit = !clause_.literals.empty() && literal == clause_.literals[0];
      if (is_the_unit) {
        continue;
      }
      if (!propagator_.is_false(literal)) {
        return false;
      }
      justification_.hints.push_back(propagator_.unit_id(literal));
    }
    justification_.hints.push_back(clause_.reason);
    return true;
  }

  // Only the clauses that later lemmas use are candidates, since the others could be deleted before this
  // lemma. Which those are is known once the other threads have caught up.
  bool check_rat(ClauseId id) {
    wait_for_other_threads(id);
    ++shared_.rat_lemmas;
    // A halted check is rejected in any case, and this lemma is not to blame.
    if (shared_.halted()) {
      return true;
    }
    const auto is_used_later = [&](ClauseId other) { return core_.last_use[other].load() > id; };
    return is_rat(propagator_, clause_.literals, is_used_later, antecedents_, justification_);
  }

  // Puts a clause in the core, by raising its last use to `lemma` if it is lower.
  void mark_used(ClauseId id, ClauseId lemma) {
    std::atomic<ClauseId>& last_use = core_.last_use[id];
    ClauseId previous = last_use.load(std::memory_order_relaxed);
    while (previous < lemma) {
      // An exchange that fails reloads `previous`.
      if (last_use.compare_exchange_weak(previous, lemma)) {
        break;
      }
    }
    if (previous == kNoClause && shared_.is_parallel()) {
      const size_t position = shared_.core_log_size.fetch_add(1);
      shared_.core_log[position].store(id, std::memory_order_relaxed);
    }
  }

  // Returns whether this thread is the first to ask for the lemma.
  bool claim(ClauseId id) { return !shared_.is_parallel() || !shared_.claimed[id].exchange(true); }

  // Tells this thread's propagator of the clauses that have joined the core. It affects only the order of
  // propagation.
  void import_core() {
    for (; imported_ < shared_.core_log.size(); ++imported_) {
      const ClauseId id = shared_.core_log[imported_].load(std::memory_order_relaxed);
      if (id == kNoClause) {
        return;
      }
      if (propagator_.contains(id)) {
        propagator_.mark_core(id);
      }
    }
  }

  // Waits until every thread is done with the lemmas after `id`, or the check is halted.
  void wait_for_other_threads(ClauseId id) {
    for (const Progress& other : shared_.progress) {
      int yields = 0;
      while (other.lemma.load(std::memory_order_acquire) > id && !shared_.halted()) {
        if (yields < kMostYields) {
          ++yields;
          std::this_thread::yield();
        } else {
          std::this_thread::sleep_for(std::chrono::microseconds(100));
        }
      }
    }
  }

  // Returns where the hints that LRAT needs start. Those before belong to pivots that failed.
  size_t first_exported_hint() const {
    if (!needed_rat_) {
      return 0;
    }
    if (justification_.candidates.empty()) {
      return justification_.hints.size();
    }
    return justification_.candidates[0].first_hint;
  }

  // Writes the lemma's record in `Core::justifications`. A trimmed DRAT proof needs only the pivot.
  void save_justification(ClauseId id) {
    const bool lrat = shared_.options.lrat != nullptr;
    if (!lrat && justification_.pivot == 0) {
      return;
    }
    const std::vector<ClauseId>& hints = justification_.hints;
    size_t next_hint = first_exported_hint();
    const size_t count = lrat ? hints.size() - next_hint + justification_.candidates.size() : 0;

    Records& records = core_.storage[thread_];
    core_.justifications[id] = records.at(records.start(count + 2));
    records.put(justification_.pivot);
    records.put(count);
    if (!lrat) {
      return;
    }
    const auto put_hints_before = [&](size_t end) {
      for (; next_hint < end; ++next_hint) {
        records.put(2 * uint64_t{id - hints[next_hint]});
      }
    };
    for (const RatCandidate& candidate : justification_.candidates) {
      put_hints_before(candidate.first_hint);
      records.put(2 * uint64_t{id - candidate.id} + 1);
    }
    put_hints_before(hints.size());
  }

  // Halts every thread. The first failure is the one that is reported.
  void report_failure() {
    const std::lock_guard<std::mutex> lock(shared_.mutex);
    if (shared_.failed) {
      return;
    }
    shared_.failed = true;
    shared_.failure =
        failed_lemma(history_.variables, clause_.literals, clause_.location, justification_.failed_candidate);
  }

  SharedState& shared_;
  const History& history_;
  Core& core_;
  const unsigned thread_;
  const Antecedents antecedents_;
  Propagator propagator_;
  History::Clause clause_;  // the clause that is being restored or checked
  History::Clause reason_;
  Justification justification_;
  bool needed_rat_ = false;  // whether the lemma in `clause_` is not RUP
  size_t imported_ = 0;      // how much of the core log the propagator has seen
  uint64_t checked_lemmas_ = 0;
};

void run_thread(SharedState& shared, unsigned thread, Propagator& propagator) {
  try {
    BackwardChecker(shared, thread, std::move(propagator)).run();
  } catch (...) {
    shared.halt_on_exception();
  }
  // No thread need wait for this one any more.
  shared.progress[thread].lemma.store(0, std::memory_order_release);
}

// Runs the backward pass on every thread, this one included, and rethrows an exception from any of them.
void run_threads(SharedState& shared, Propagator& final_state) {
  std::vector<Propagator> copies(shared.options.threads - 1, final_state);
  std::vector<std::thread> threads;
  try {
    for (unsigned thread = 1; thread < shared.options.threads; ++thread) {
      threads.emplace_back(run_thread, std::ref(shared), thread, std::ref(copies[thread - 1]));
    }
  } catch (...) {
    shared.halt_on_exception();
  }
  run_thread(shared, 0, final_state);
  for (std::thread& thread : threads) {
    thread.join();
  }
  if (shared.exception) {
    std::rethrow_exception(shared.exception);
  }
}

}  // namespace

Verdict check_drat_backward(Clauses formula, ProofReader& proof, const DratOptions& options,
                            Monitor& monitor) {
  History history(formula);
  std::optional<Propagator> final_state;
  Verdict verdict = history.load(proof, monitor, final_state);
  if (!verdict.verified) {
    return verdict;
  }

  SharedState shared(history, options, monitor);
  monitor.total = history.events.size();
  run_threads(shared, *final_state);
  if (monitor.stopped()) {
    return stopped_check();
  }
  if (shared.failed) {
    return shared.failure;
  }

  Core& core = shared.core;
  core.has_rat = shared.rat_lemmas > 0;
  const bool with_copies = core.has_rat && options.want_core && options.trimmed;
  verdict.core = core_clauses(core, formula, with_copies);
  verdict.counts["core_clauses"] = verdict.core.size();
  verdict.counts["checked_lemmas"] = shared.checked_lemmas;
  verdict.counts["rat_lemmas"] = shared.rat_lemmas;
  verdict.counts["propagations"] = shared.propagations;
  if (!options.want_core) {
    verdict.core.clear();
  }
  if (options.trimmed) {
    export_proof(history, core, *options.trimmed, /*lrat=*/false);
  }
  if (options.lrat) {
    export_proof(history, core, *options.lrat, /*lrat=*/true);
  }
  return verdict;
}

}  // namespace cpmodels
