// The kernels' tests, which `make sanitize` runs under the sanitizers.

#include <cmath>
#include <map>
#include <set>

#include "cubes/lookahead.hpp"
#include "dimacs/dimacs.hpp"
#include "erdos/sequence_repair.hpp"
#include "latin/backtrack.hpp"
#include "latin/random_squares.hpp"
#include "latin/tabu.hpp"
#include "proofs/clause_table.hpp"
#include "proofs/lifting.hpp"
#include "scheduling/automata.hpp"
#include "scheduling/branch_and_bound.hpp"
#include "scheduling/genetic.hpp"
#include "scheduling/shop_tabu.hpp"
#include "support.hpp"

using namespace cpmodels;

namespace {

constexpr ProofFormat kBinaryDrat{false, true};
constexpr ProofFormat kBinaryLrat{true, true};

// Clauses

void dimacs_survives_a_round_trip() {
  const Formula formula{1, -9999, 10000, 0, 0, -99999999, 100000000, -2147483647, 0};
  const std::string text = dimacs_text(formula);
  REQUIRE(text == "1 -9999 10000 0\n0\n-99999999 100000000 -2147483647 0\n");
  REQUIRE(parse_dimacs(text, INT32_MAX).literals == formula);
  REQUIRE(parse_dimacs(text, 9999).error_offset == 8);
}

void rows_lose_constants_repeats_and_tautologies() {
  for (const size_t width : {size_t{3}, size_t{4}, size_t{100}}) {
    std::vector<int32_t> cells;
    for (Clause row : {Clause{1, 2, 1}, {1, -1}, {3, kTrue}, {}}) {
      row.resize(width, kFalse);
      cells.insert(cells.end(), row.begin(), row.end());
    }
    Formula out(4 * (width + 1));
    int32_t* const end = simplify_rows(cells.data(), 4, width, out.data());
    REQUIRE(Formula(out.data(), end) == (Formula{1, 2, 0, 0}));
  }
}

// Proofs

// Checks a DRAT proof backwards and, if it holds, checks both exports as well.
Verdict check_with_exports(const Formula& formula, const std::string& proof, ProofFormat format,
                           unsigned threads) {
  const ProofFormat lrat_format{true, format.binary};
  std::string trimmed;
  std::string lrat;
  ProofWriter trimmed_writer = writer_to(trimmed, format);
  ProofWriter lrat_writer = writer_to(lrat, lrat_format);
  const DratOptions options{/*rup_only=*/false, threads, /*want_core=*/true, &trimmed_writer, &lrat_writer};
  ProofReader reader = reader_of(proof, format);
  Monitor monitor;
  const Verdict verdict = check_drat_backward(formula, reader, options, monitor);
  if (verdict.verified) {
    ProofReader trimmed_reader = reader_of(trimmed, format);
    REQUIRE(check_drat_forward(formula, trimmed_reader, /*rup_only=*/false, monitor).verified);
    ProofReader lrat_reader = reader_of(lrat, lrat_format);
    REQUIRE(check_lrat(formula, lrat_reader, /*rup_only=*/false, monitor).verified);
  }
  return verdict;
}

void every_checker_agrees_with_search_on_any_number_of_threads() {
  Random random(1);
  int refuted = 0;
  uint64_t rat_lemmas = 0;
  for (int round = 0; round < 40; ++round) {
    const int variables = 8 + round / 4;
    const Formula formula = random_3sat(random, variables, (5 + round % 3) * variables);
    const ProofFormat format{/*lrat=*/false, /*binary=*/round % 2 == 0};
    std::string proof;
    ProofWriter writer = writer_to(proof, format);
    const bool unsatisfiable = TreeProof(formula, variables, writer).refute();
    writer.write(addition({}));
    writer.flush();
    if (unsatisfiable) {
      ++refuted;
    }

    Monitor monitor;
    ProofReader reader = reader_of(proof, format, 7);
    REQUIRE(check_drat_forward(formula, reader, /*rup_only=*/false, monitor).verified == unsatisfiable);
    for (const unsigned threads : {1u, 2u, 4u}) {
      const Verdict verdict = check_with_exports(formula, proof, format, threads);
      REQUIRE(verdict.verified == unsatisfiable);
      if (unsatisfiable) {
        rat_lemmas += verdict.counts.at("rat_lemmas");
      }
    }
  }
  REQUIRE(refuted > 10 && refuted < 40);
  REQUIRE(rat_lemmas > 100);
}

void the_clause_table_agrees_with_a_map() {
  Random random(3);
  for (const int64_t stride : {int64_t{1}, int64_t{4}, int64_t{1} << 48}) {
    ClauseTable table;
    std::map<int64_t, Lit> expected;  // each clause is a unit
    for (Lit literal = 2; literal < 20000; ++literal) {
      const int64_t id = stride * (1 + random.below(static_cast<int>(5 + literal / 50)));
      const Lit* const clause = table.find(id);
      REQUIRE((clause != nullptr) == (expected.count(id) == 1));
      if (clause) {
        REQUIRE(clause[0] == expected[id] && clause[1] == 0);
      }
      if (clause && random.below(2)) {
        table.erase(id);
        expected.erase(id);
      } else {
        const bool is_new = expected.emplace(id, literal).second;
        REQUIRE(table.insert(id, {literal}) == is_new);
      }
    }
    table.for_each([&](int64_t id, const Lit*) { REQUIRE(expected.erase(id) == 1); });
    REQUIRE(expected.empty());
  }
}

// Large numbers take the slow path, as do those that a refill cuts in two.
void binary_numbers_of_every_length_survive_a_round_trip() {
  Step step;
  step.id = 1;
  for (int bits = 0; bits < 58; ++bits) {
    const int64_t power = int64_t{1} << bits;
    step.hints.insert(step.hints.end(), {power, -power, 2 * power - 1});
  }
  std::string proof;
  ProofWriter writer = writer_to(proof, kBinaryLrat);
  writer.write(step);
  writer.flush();
  for (const size_t chunk : {size_t{1}, size_t{7}, proof.size()}) {
    Step read;
    REQUIRE(reader_of(proof, kBinaryLrat, chunk).next(read));
    REQUIRE(read.hints == step.hints);
  }
}

// Tries to refute the formula under the cube, and writes the lifted proof. Returns whether it is a
// refutation.
bool refute_cube(Formula formula, int variables, Span<int32_t> cube, ProofWriter& writer) {
  for (const int32_t literal : cube) {
    formula.insert(formula.end(), {literal, 0});
  }
  std::string proof;
  ProofWriter cube_writer = writer_to(proof, kBinaryDrat);
  const bool refuted = TreeProof(formula, variables, cube_writer, /*extensions=*/false).refute();
  cube_writer.flush();
  ProofReader reader = reader_of(proof, kBinaryDrat);
  lift_proof(reader, writer, cube);
  return refuted;
}

// Each cube is refuted by itself, and its proof lifted. Then each shorter cube follows from its two halves.
void the_proofs_of_the_cubes_of_a_split_compose() {
  Random random(2);
  int composed = 0;
  for (int round = 0; round < 40; ++round) {
    const int variables = 14;
    const Formula formula = random_3sat(random, variables, (4 + round % 3) * variables);
    const Formula cubes = split_cube(formula, variables, Formula{}, Formula{3, 5}, round % 4);
    std::string proof;
    ProofWriter writer = writer_to(proof, kBinaryDrat);
    std::set<Clause> inner_nodes;  // each as the negation of its cube; a parent sorts before its children
    bool refuted = true;
    for (const DimacsClause cube : EachClause(cubes)) {
      Clause negated_prefix;
      for (const int32_t literal : cube) {
        inner_nodes.insert(negated_prefix);
        negated_prefix.push_back(-literal);
      }
      refuted = refute_cube(formula, variables, cube, writer);
      if (!refuted) {
        break;
      }
    }
    if (refuted) {
      for (auto node = inner_nodes.rbegin(); node != inner_nodes.rend(); ++node) {
        writer.write(addition(*node));
      }
    }
    writer.flush();

    Monitor monitor;
    ProofReader reader = reader_of(proof, kBinaryDrat);
    REQUIRE(check_drat_forward(formula, reader, /*rup_only=*/true, monitor).verified == refuted);
    if (refuted && !inner_nodes.empty()) {
      ++composed;
    }
  }
  REQUIRE(composed > 2);
}

// Latin squares

bool is_partial_latin_square(const std::vector<int32_t>& square, int order) {
  std::set<std::pair<int, int>> seen;  // lines and their symbols; the columns are numbered after the rows
  for (int cell = 0; cell < order * order; ++cell) {
    const int32_t symbol = square[static_cast<size_t>(cell)];
    if (symbol >= order) {
      return false;
    }
    if (symbol < 0) {
      continue;
    }
    for (const int line : {cell / order, order + cell % order}) {
      const bool is_new = seen.emplace(line, symbol).second;
      if (!is_new) {
        return false;
      }
    }
  }
  return true;
}

void random_squares_are_latin() {
  for (int order = 1; order < 15; ++order) {
    const std::vector<int32_t> full = random_latin_square(order, 1);
    REQUIRE(is_partial_latin_square(full, order));
    REQUIRE(std::count(full.begin(), full.end(), kHole) == 0);
    REQUIRE(is_partial_latin_square(random_partial_square(order, 100, 1), order));
  }
}

void the_latin_searches_agree() {
  int completed = 0;
  for (uint64_t seed = 0; seed < 60; ++seed) {
    const int order = 1 + static_cast<int>(seed % 9);
    const std::vector<int32_t> givens =
        random_partial_square(order, static_cast<size_t>(order * order / 2), seed);
    LatinBacktrack plain(order, givens, {1, /*random_values=*/true, /*matching=*/false});
    REQUIRE(plain.run(UINT64_MAX, UINT64_MAX, /*observed=*/true));
    REQUIRE(plain.observations().size() == plain.choice_points() * kLatinFeatures.size());
    const bool completable = !plain.exhausted();
    if (completable) {
      REQUIRE(is_partial_latin_square(plain.square(), order));
      ++completed;
    }

    LatinBacktrack filtered(order, givens, {-1, /*random_values=*/false, /*matching=*/true});
    REQUIRE(filtered.run(UINT64_MAX, UINT64_MAX, /*observed=*/false));
    REQUIRE(filtered.exhausted() == plain.exhausted());

    LatinTabu tabu(order, givens, seed);
    REQUIRE(tabu.run(20000) == completable);
    REQUIRE(is_partial_latin_square(tabu.best_partial(), order));
  }
  REQUIRE(completed > 10 && completed < 60);
}

void a_square_whose_sets_take_two_words_is_completed() {
  constexpr int kOrder = 67;
  std::vector<int32_t> givens = random_latin_square(kOrder, 1);
  for (size_t cell = 0; cell < givens.size(); cell += 5) {
    givens[cell] = kHole;
  }
  LatinBacktrack search(kOrder, givens, {1, /*random_values=*/true, /*matching=*/true});
  REQUIRE(search.run(1000, UINT64_MAX, /*observed=*/true));
  REQUIRE(!search.exhausted());
  REQUIRE(is_partial_latin_square(search.square(), kOrder));
}

// Sequences

bool has_discrepancy_at_most(const std::vector<int8_t>& signs, int bound) {
  for (size_t step = 1; step <= signs.size(); ++step) {
    int sum = 0;
    for (size_t position = step - 1; position < signs.size(); position += step) {
      sum += signs[position];
      if (std::abs(sum) > bound) {
        return false;
      }
    }
  }
  return true;
}

void a_sequence_has_defects_exactly_if_it_passes_its_bound() {
  int repaired = 0;
  for (size_t length = 0; length < 90; ++length) {
    const int bound = 1 + static_cast<int>(length % 3);
    const std::vector<int8_t> ones(length, 1);
    SequenceRepair search(ones, bound, length);
    for (int round = 0; round < 200; ++round) {
      const bool finished = search.run(10);
      REQUIRE(finished == has_discrepancy_at_most(search.signs(), bound));
    }
    if (search.defects() == 0) {
      ++repaired;
    }
  }
  REQUIRE(repaired > 50 && repaired < 90);
}

// Scheduling

void an_automaton_moves_towards_what_is_rewarded() {
  constexpr int kDraws = 100000;
  for (const auto& [reward, expected] : {std::pair{1.0, 0.6}, {0.05, 0.505}, {0.0, 0.5}}) {
    Automaton automaton;
    automaton.reward({0}, 0.2 * reward);
    REQUIRE(std::abs(automaton.probability({0}, 2) - expected) < 1e-12);
    REQUIRE(std::abs(automaton.probability({1}, 2) - (1 - expected)) < 1e-12);
    Random random(1);
    double rewarded_draws = 0;
    for (int draw = 0; draw < kDraws; ++draw) {
      // A uniform choice takes the rewarded action half of the time.
      rewarded_draws += automaton.choose(random) ? 1 : 0.5;
    }
    REQUIRE(std::abs(rewarded_draws / kDraws - expected) < 0.003);
  }
}

// Returns a flexible shop on three machines.
Project random_shop(int operations, Random& random) {
  constexpr int kMachines = 3;
  std::vector<int64_t> activities;
  std::vector<int64_t> modes;
  std::vector<int64_t> demands;
  std::vector<int64_t> precedences;
  for (int operation = 0; operation < operations; ++operation) {
    activities.insert(activities.end(), {random.below(3), kNever, operation});
    const int mode_count = 1 + random.below(3);
    for (int mode = 0; mode < mode_count; ++mode) {
      modes.insert(modes.end(), {operation, 1 + random.below(9)});
      demands.insert(demands.end(), {operation, mode, random.below(kMachines), 1});
    }
    while (operation > 0 && random.below(2)) {
      precedences.insert(precedences.end(), {random.below(operation), operation, 1, 0, random.below(2)});
    }
  }
  const std::vector<int64_t> capacities(kMachines, 1);
  return Project(activities, modes, demands, precedences, capacities, kMachines);
}

void require_valid_shop_schedule(const Project& shop, const Schedule& schedule) {
  const auto mode = [&](size_t operation) {
    return shop.activities[operation].modes[schedule.modes[operation]];
  };
  const auto machine = [&](size_t operation) { return mode(operation).renewable[0].resource; };
  const auto end = [&](size_t operation) { return schedule.starts[operation] + mode(operation).duration; };
  for (size_t operation = 0; operation < shop.size(); ++operation) {
    REQUIRE(schedule.starts[operation] >= shop.activities[operation].release);
    REQUIRE(end(operation) <= schedule.makespan);
    for (const auto& precedence : shop.activities[operation].successors) {
      REQUIRE(end(operation) + precedence.lag <= schedule.starts[precedence.other]);
    }
    for (size_t other = 0; other < operation; ++other) {
      if (machine(operation) == machine(other)) {
        REQUIRE(end(operation) <= schedule.starts[other] || end(other) <= schedule.starts[operation]);
      }
    }
  }
}

void every_search_keeps_the_precedences_and_machines_of_a_random_shop() {
  Random random(1);
  for (int operations = 1; operations < 40; ++operations) {
    const Project shop = random_shop(operations, random);
    REQUIRE(ShopTabu::is_shop(shop));

    GeneticSearch genetic(shop, 1);
    genetic.run(150, 0);
    require_valid_shop_schedule(shop, genetic.best);

    AutomataSearch automata(shop, {50, 0.01, 0.2, 0.05, 0.1, 0.05}, 1);
    automata.run(150, 0);
    require_valid_shop_schedule(shop, automata.best);

    // Every eighth run is long enough for a perturbation.
    ShopTabu tabu(shop, automata.best, 1);
    tabu.run(operations % 8 == 0 ? 9000 : 300, 0);
    require_valid_shop_schedule(shop, tabu.best);
    REQUIRE(tabu.best.makespan <= automata.best.makespan);

    const std::vector<int64_t> no_tails(shop.size(), 0);
    BranchAndBound exact(shop, no_tails, kNever);
    exact.run(5000, 0);
    require_valid_shop_schedule(shop, exact.best);
    REQUIRE(!exact.is_exhausted() || exact.best.makespan <= tabu.best.makespan);
  }
}

}  // namespace

int main() {
  dimacs_survives_a_round_trip();
  rows_lose_constants_repeats_and_tautologies();
  every_checker_agrees_with_search_on_any_number_of_threads();
  the_clause_table_agrees_with_a_map();
  binary_numbers_of_every_length_survive_a_round_trip();
  the_proofs_of_the_cubes_of_a_split_compose();
  random_squares_are_latin();
  the_latin_searches_agree();
  a_square_whose_sets_take_two_words_is_completed();
  a_sequence_has_defects_exactly_if_it_passes_its_bound();
  an_automaton_moves_towards_what_is_rewarded();
  every_search_keeps_the_precedences_and_machines_of_a_random_shop();
  std::puts("native tests passed");
}
