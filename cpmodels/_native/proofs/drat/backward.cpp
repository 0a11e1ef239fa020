// Checks a DRAT proof from the empty clause back to the formula, skipping the lemmas that nothing uses.
//
// Every thread walks the whole history with a propagator of its own, and they share which clauses are in
// the core, as in Lammich's gratgen (CADE 2017). A thread checks each core lemma that it is first to reach.
// None is missed: a thread puts only earlier lemmas in the core, and will itself come to them later.

#include <chrono>
#include <mutex>
#include <thread>

#include "proofs/drat/core.hpp"
#include "proofs/drat/redundancy.hpp"

namespace cpmodels {
namespace {

// A thread further ahead than this would pass lemmas that the others are about to put in the core.
constexpr ClauseId kLargestLead = 2000;

struct alignas(64) Position {
  std::atomic<ClauseId> lemma{0};  // the thread is done with every later lemma
};

struct Shared {
  Shared(const History& h, const DratOptions& o, Monitor& m)
      : history(h), options(o), monitor(m), core(h.empty_clause() + 1),
        claimed(o.threads > 1 ? h.empty_clause() + 1 : 0), arrivals(claimed.size()), positions(o.threads) {}

  bool halted() const { return failed.load(std::memory_order_relaxed) || monitor.stopped(); }

  const History& history;
  const DratOptions& options;
  Monitor& monitor;
  Core core;
  std::vector<std::atomic<bool>> claimed;       // by id
  std::vector<std::atomic<ClauseId>> arrivals;  // the core's clauses in the order in which they joined
  std::atomic<size_t> arrived{0};
  std::vector<Position> positions;  // by thread
  std::atomic<uint64_t> checked{0}, rat_lemmas{0}, propagations{0};

  std::atomic<bool> failed{false};
  std::mutex mutex;  // guards the next two
  Verdict failure;
  std::exception_ptr exception;
};

class Walker {
 public:
  Walker(Shared& shared, unsigned thread, Propagator& propagator)
      : shared_(shared), history_(shared.history), core_(shared.core), thread_(thread),
        propagator_(std::move(propagator)) {}

  void run() {
    uint64_t done = 0;
    for (auto event = history_.events.rbegin(); event != history_.events.rend(); ++event) {
      if (shared_.halted()) return;
      if (thread_ == 0) shared_.monitor.done.store(++done, std::memory_order_relaxed);
      const ClauseId id = event->id;
      if (event->kind() == History::Kind::kDelete) {
        insert(id);
        continue;
      }
      if (event->kind() == History::Kind::kUnit) propagator_.pop_unit();
      else if (propagator_.contains(id)) propagator_.erase(id);
      if (id > history_.originals) visit(id);
    }
    shared_.checked += checked_;
    shared_.propagations += propagator_.propagations();
  }

 private:
  void insert(ClauseId id) {
    history_.read(id, clause_);
    propagator_.insert(id, clause_.literals, true);
    if (core_.contains(id)) propagator_.promote(id);
  }

  // Waits until every thread is done with the lemmas after `id`.
  void wait_for_others(ClauseId id) {
    for (const Position& other : shared_.positions)
      for (int spins = 0; other.lemma.load(std::memory_order_acquire) > id && !shared_.halted(); ++spins) {
        if (spins < 200) std::this_thread::yield();
        else std::this_thread::sleep_for(std::chrono::microseconds(100));
      }
  }

  void adopt_arrivals() {
    for (; adopted_ < shared_.arrivals.size(); ++adopted_) {
      const ClauseId id = shared_.arrivals[adopted_].load(std::memory_order_relaxed);
      if (!id) return;
      if (propagator_.contains(id)) propagator_.promote(id);
    }
  }

  void use(ClauseId id, ClauseId lemma) {
    ClauseId last = core_.last_use[id].load(std::memory_order_relaxed);
    while (last < lemma && !core_.last_use[id].compare_exchange_weak(last, lemma)) {}
    if (last == 0 && !shared_.arrivals.empty())
      shared_.arrivals[shared_.arrived++].store(id, std::memory_order_relaxed);
  }

  void visit(ClauseId id) {
    shared_.positions[thread_].lemma.store(id, std::memory_order_release);
    if (!shared_.options.rup_only && !core_.contains(id)) {
      if (id % 64 == 0) wait_for_others(id + kLargestLead);
      return;
    }
    if (!shared_.claimed.empty() && shared_.claimed[id].exchange(true)) return;
    adopt_arrivals();
    history_.read(id, clause_);
    why_.hints.clear();
    why_.candidates.clear();
    why_.obstacle.clear();
    why_.pivot = 0;
    bool rat = false;
    if (clause_.reason) {
      if (!replay_reason()) return fail();
    } else {
      ++checked_;
      rat = !propagator_.implies(clause_.literals, why_.hints, shared_.options.lrat);
      if (rat && !check_rat(id)) return fail();
    }
    for (ClauseId hint : why_.hints) use(hint, id);
    if (!core_.justifications.empty()) record(id, rat);
  }

  // A unit that propagation found follows from its reason and the earlier units.
  bool replay_reason() {
    history_.read(clause_.reason, reason_);
    for (Lit literal : reason_.literals) {
      if (!clause_.literals.empty() && literal == clause_.literals[0]) continue;
      if (!propagator_.is_false(literal)) return false;
      why_.hints.push_back(propagator_.unit_id(literal));
    }
    why_.hints.push_back(clause_.reason);
    return true;
  }

  // Only clauses that later lemmas use are candidates: the others could be deleted before this lemma.
  // Which those are is known once the other threads have caught up.
  bool check_rat(ClauseId id) {
    if (shared_.options.rup_only) return false;
    wait_for_others(id);
    ++shared_.rat_lemmas;
    auto used_later = [&](ClauseId other) { return core_.last_use[other].load() > id; };
    return shared_.halted() || is_rat(propagator_, clause_.literals, used_later, shared_.options.lrat, why_);
  }

  void record(ClauseId id, bool rat) {
    const bool lrat = shared_.options.lrat;
    if (!lrat && why_.pivot == 0) return;
    const size_t end = why_.hints.size();
    size_t at = !rat ? 0 : why_.candidates.empty() ? end : why_.candidates[0].first_hint;
    const size_t count = lrat ? end - at + why_.candidates.size() : 0;
    Records& records = core_.storage[thread_];
    core_.justifications[id] = records.at(records.start(count + 2));
    records.put(why_.pivot);
    records.put(count);
    if (!lrat) return;
    auto put_hints = [&](size_t stop) {
      for (; at < stop; ++at) records.put(2 * uint64_t{id - why_.hints[at]});
    };
    for (const RatCandidate& candidate : why_.candidates) {
      put_hints(candidate.first_hint);
      records.put(2 * uint64_t{id - candidate.id} + 1);
    }
    put_hints(end);
  }

  void fail() {
    const std::lock_guard<std::mutex> lock(shared_.mutex);
    if (!shared_.failed.exchange(true))
      shared_.failure = failed_lemma(history_.numbering, clause_.literals, clause_.place, why_.obstacle);
  }

  Shared& shared_;
  const History& history_;
  Core& core_;
  const unsigned thread_;
  Propagator propagator_;
  History::Clause clause_, reason_;
  Justification why_;
  size_t adopted_ = 0;
  uint64_t checked_ = 0;
};

// Runs `work`, and halts every thread if it throws.
template <class Work>
void guarded(Shared& shared, Work work) {
  try {
    work();
  } catch (...) {
    const std::lock_guard<std::mutex> lock(shared.mutex);
    shared.exception = std::current_exception();
    shared.failed = true;
  }
}

void walk(Shared& shared, unsigned thread, Propagator& propagator) {
  guarded(shared, [&] { Walker(shared, thread, propagator).run(); });
  shared.positions[thread].lemma.store(0, std::memory_order_release);
}

}  // namespace

Verdict check_drat_backward(Clauses formula, ProofReader& proof, const DratOptions& options, Monitor& monitor) {
  History history(formula);
  std::optional<Propagator> at_the_end;
  Verdict verdict = history.load(proof, monitor, at_the_end);
  if (!verdict.verified) return verdict;

  const ClauseId last = history.empty_clause();
  Shared shared(history, options, monitor);
  shared.core.last_use[last] = last;
  if (options.trimmed || options.lrat) {
    shared.core.justifications.resize(last + 1);
    shared.core.storage.resize(options.threads);
  }
  for (Position& position : shared.positions) position.lemma = last;
  monitor.total = history.events.size();

  std::vector<Propagator> copies(options.threads - 1, *at_the_end);
  std::vector<std::thread> threads;
  guarded(shared, [&] {
    for (unsigned thread = 1; thread < options.threads; ++thread)
      threads.emplace_back(walk, std::ref(shared), thread, std::ref(copies[thread - 1]));
  });
  walk(shared, 0, *at_the_end);
  for (std::thread& thread : threads) thread.join();
  if (shared.exception) std::rethrow_exception(shared.exception);
  if (monitor.stopped()) return stopped_check();
  if (shared.failed) return shared.failure;

  shared.core.has_rat = shared.rat_lemmas > 0;
  verdict.core = core_clauses(shared.core, formula, shared.core.has_rat && options.want_core && options.trimmed);
  verdict.counts["core_clauses"] = verdict.core.size();
  verdict.counts["checked_lemmas"] = shared.checked;
  verdict.counts["rat_lemmas"] = shared.rat_lemmas;
  verdict.counts["propagations"] = shared.propagations;
  if (!options.want_core) verdict.core.clear();
  if (options.trimmed) export_proof(history, shared.core, *options.trimmed, false);
  if (options.lrat) export_proof(history, shared.core, *options.lrat, true);
  return verdict;
}

}  // namespace cpmodels
