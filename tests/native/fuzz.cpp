// Feeds mutated DIMACS, WCNF, OPB and proofs to the parsers and checkers. Usage: fuzz RUNS SEED
//
// The sanitizers catch memory faults. Beyond that, no proof may verify a satisfiable formula, and whatever
// parses must survive being written and read again.

#include "dimacs/dimacs.hpp"
#include "dimacs/opb.hpp"
#include "support.hpp"

using namespace cpmodels;

namespace {

constexpr int kVariables = 5;
constexpr int kClauses = 25;
constexpr size_t kSamples = 80;
constexpr ProofFormat kBinaryLrat{true, true};

constexpr char kWcnfSample[] = "h 1 -2 0\n3 2 0\n00000000000000000005 -1 0\n1 0\n";
constexpr char kOpbSample[] =
    "* c\nsoft: 9;\nmin: 2 x1 -3 ;\n+1 x1 -20 ~x22 +3 x4 x5 +1 x3 >= -1 ;\n[2] - x1 +3*x2 = 1;\n";

enum class DratCheck { kForward, kBackwardRupOnly, kBackward };

struct Sample {
  Formula formula;
  Formula satisfiable;  // the formula with a few literals changed
  ProofFormat format;
  std::string proof;  // of `formula`
};

bool refute(const Formula& formula, std::string& proof, ProofFormat format) {
  ProofWriter writer = writer_to(proof, format);
  const bool refuted = TreeProof(formula, kVariables, writer).refute();
  writer.flush();
  return refuted;
}

Formula made_satisfiable(Formula formula, Random& random) {
  std::string unused_proof;
  while (refute(formula, unused_proof, {})) {
    const int32_t literal = 1 + random.below(kVariables);
    formula[4 * random.index(kClauses)] = literal;
  }
  return formula;
}

Sample converted_to_lrat(const Sample& drat) {
  Sample lrat{drat.formula, drat.satisfiable, {true, drat.format.binary}, ""};
  ProofWriter writer = writer_to(lrat.proof, lrat.format);
  ProofReader reader = reader_of(drat.proof, drat.format);
  DratOptions options;
  options.lrat = &writer;
  Monitor monitor;
  REQUIRE(check_drat_backward(drat.formula, reader, options, monitor).verified);
  return lrat;
}

std::vector<Sample> make_samples(Random& random) {
  std::vector<Sample> samples;
  while (samples.size() < kSamples) {
    Sample drat;
    drat.format.binary = random.below(2);
    drat.formula = random_3sat(random, kVariables, kClauses);
    if (!refute(drat.formula, drat.proof, drat.format)) {
      continue;
    }
    drat.satisfiable = made_satisfiable(drat.formula, random);
    samples.push_back(drat);
    samples.push_back(converted_to_lrat(drat));
  }
  return samples;
}

// Returns a digit, or a byte that is a small number in a binary proof.
char random_small_number(Random& random) {
  if (random.below(2)) {
    return static_cast<char>('0' + random.below(10));
  }
  return static_cast<char>(random.below(14));
}

void mutate(std::string& text, Random& random) {
  static const std::vector<std::string> tokens{" ",
                                               "\n",
                                               "0",
                                               " 0\n",
                                               "-",
                                               "d",
                                               "d ",
                                               "a",
                                               "c",
                                               "%",
                                               std::string(1, '\0'),
                                               "\x01",
                                               "\x1a",
                                               "2147483647",
                                               "2147483648",
                                               "-2147483648",
                                               "99999999999999999999",
                                               "\xfe\xff\xff\xff\x0f",
                                               "\xff\xff\xff\xff\xff\xff\xff\xff\x7f",
                                               "\x80"};
  const size_t offset = random.index(text.size() + 1);
  const size_t length = random.index(12);
  switch (random.below(6)) {
    case 0:
      text.erase(offset, length);
      break;
    case 1:
      text.insert(offset, tokens[random.index(tokens.size())]);
      break;
    case 2:
      text.replace(offset, 1, 1, static_cast<char>(random.below(256)));
      break;
    case 3:
      text.replace(offset, 1, 1, random_small_number(random));
      break;
    case 4:
      text.insert(offset, text.substr(random.index(text.size() + 1), 3 * length));
      break;
    default:
      text.resize(std::max(offset, random.index(text.size() + 1)));
  }
}

std::string mutated(std::string text, Random& random) {
  const int mutations = 1 + random.below(4);
  for (int i = 0; i < mutations; ++i) {
    mutate(text, random);
  }
  return text;
}

void fuzz_dimacs(const std::string& text) {
  const std::vector<char> exact(text.begin(), text.end());  // with no terminator to hide an overrun
  const DimacsBody body = parse_dimacs({exact.data(), exact.size()}, INT32_MAX);
  if (body.error.empty()) {
    REQUIRE(parse_dimacs(dimacs_text(body.literals), INT32_MAX).literals == body.literals);
  } else {
    REQUIRE(body.error_offset < text.size());
  }
  const DimacsBody weighted = parse_wcnf({exact.data(), exact.size()}, INT32_MAX, "4");
  if (weighted.error.empty()) {
    REQUIRE(weighted.weights.size() == weighted.clauses);
  }
}

void fuzz_opb(const std::string& text) {
  const std::vector<char> exact(text.begin(), text.end());
  const OpbBody body = parse_opb({exact.data(), exact.size()}, 0, INT32_MAX - 1);
  const auto terms = std::count(body.literals.begin(), body.literals.end(), 0);
  if (body.error.empty()) {
    REQUIRE(body.coefficients.size() == static_cast<size_t>(terms));
  } else {
    REQUIRE(body.error_offset <= text.size());
  }
}

// If a backward check verifies the proof, the LRAT that it exports must be verified too.
bool verifies(const Formula& formula, const std::string& proof, ProofFormat format, DratCheck check) {
  Monitor monitor;
  ProofReader reader = reader_of(proof, format, 1 + proof.size() % 50);
  std::string lrat;
  ProofWriter writer = writer_to(lrat, kBinaryLrat);
  DratOptions options;
  options.rup_only = check == DratCheck::kBackwardRupOnly;
  options.want_core = true;
  options.lrat = &writer;
  try {
    if (format.lrat) {
      return check_lrat(formula, reader, /*rup_only=*/false, monitor).verified;
    }
    if (check == DratCheck::kForward) {
      return check_drat_forward(formula, reader, /*rup_only=*/false, monitor).verified;
    }
    if (!check_drat_backward(formula, reader, options, monitor).verified) {
      return false;
    }
  } catch (const ProofSyntaxError&) {
    return false;
  }
  REQUIRE(verifies(formula, lrat, kBinaryLrat, check));
  return true;
}

}  // namespace

int main(int argc, char** argv) {
  REQUIRE(argc == 3);
  const long runs = std::atol(argv[1]);
  Random random(std::strtoull(argv[2], nullptr, 10));
  const std::vector<Sample> samples = make_samples(random);
  constexpr DratCheck kChecks[] = {DratCheck::kForward, DratCheck::kBackwardRupOnly, DratCheck::kBackward,
                                   DratCheck::kBackward};
  long verified = 0;
  for (long run = 0; run < runs; ++run) {
    const Sample& sample = samples[static_cast<size_t>(run) % samples.size()];
    const std::string proof = mutated(sample.proof, random);
    const DratCheck check = kChecks[random.below(4)];
    fuzz_dimacs(mutated("c comment\n" + dimacs_text(sample.formula), random));
    fuzz_dimacs(mutated(kWcnfSample, random));
    fuzz_opb(mutated(kOpbSample, random));
    if (verifies(sample.formula, proof, sample.format, check)) {
      ++verified;
    }
    REQUIRE(!verifies(sample.satisfiable, proof, sample.format, check));
  }
  // A long run must have seen both verdicts.
  if (runs >= 1000) {
    REQUIRE(verified > 0 && verified < runs);
  }
  std::printf("fuzzed %ld inputs; %ld mutated proofs still held\n", runs, verified);
}
