#include "proofs/proof_io.hpp"

#include <algorithm>
#include <charconv>

namespace cpmodels {
namespace {

constexpr size_t kBufferSize = 1 << 18;
constexpr size_t kLongestStep = 1 << 27;
constexpr int64_t kLargestId = INT64_MAX / 16;  // one more decimal digit cannot overflow
constexpr int kDosEndOfFile = 0x1a;

bool is_whitespace(int byte) {
  return byte == ' ' || (byte >= '\t' && byte <= '\r');
}
bool is_digit(int byte) {
  return byte >= '0' && byte <= '9';
}
bool is_deletion_mark(int byte) {
  return byte == 'd' || byte == 'D';
}

// Solvers mix comment (c), status (s) and option (o) lines into their proofs.
bool starts_comment(int byte) {
  return byte == 'c' || byte == 'C' || byte == 's' || byte == 'o' || byte == '#';
}

std::string describe_byte(int byte) {
  const bool printable = byte > ' ' && byte < 127;
  if (printable) {
    return {'\'', static_cast<char>(byte), '\''};
  }
  return "byte " + std::to_string(byte);
}

}  // namespace

ProofReader::ProofReader(Source source, ProofFormat format)
    : source_(std::move(source)), format_(format), buffer_(kBufferSize) {
  location_.line = format.binary ? 0 : 1;
}

bool ProofReader::refill() {
  const size_t size = exhausted_ ? 0 : source_(buffer_.data(), buffer_.size());
  exhausted_ = size == 0;
  cursor_ = buffer_.data();
  end_ = cursor_ + size;
  return !exhausted_;
}

void ProofReader::fail(const std::string& cause) const {
  throw ProofSyntaxError(cause, location_);
}

void ProofReader::fail_at(int byte, const char* expected) const {
  if (byte == kEndOfInput) {
    fail("the proof is truncated: it ends inside this step");
  }
  fail(std::string("expected ") + expected + ", found " + describe_byte(byte));
}

// Returns the first byte that is not whitespace, without consuming it.
int ProofReader::skip_whitespace() {
  while (true) {
    const int byte = peek();
    if (!is_whitespace(byte)) {
      return byte;
    }
    location_.line += byte == '\n';
    ++cursor_;
  }
}

void ProofReader::skip_line() {
  while (peek() != kEndOfInput && peek() != '\n' && peek() != '\r') {
    ++cursor_;
  }
}

int64_t ProofReader::read_decimal() {
  const bool negative = skip_whitespace() == '-';
  cursor_ += negative;
  int byte = peek();
  if (!is_digit(byte)) {
    fail_at(byte, "a number");
  }
  int64_t value = 0;
  while (is_digit(byte)) {
    value = value * 10 + (byte - '0');
    if (value > kLargestId) {
      fail("a number is too large");
    }
    ++cursor_;
    byte = peek();
  }
  if (byte != kEndOfInput && !is_whitespace(byte)) {
    fail_at(byte, "a digit or a space");
  }
  return negative ? -value : value;
}

uint64_t ProofReader::read_varint() {
  uint64_t value = 0;
  for (int shift = 0; shift < 63; shift += 7) {
    const int byte = peek();
    if (byte == kEndOfInput) {
      fail_at(byte, "a number");
    }
    ++cursor_;
    value |= static_cast<uint64_t>(byte & 127) << shift;
    if (byte < 128) {
      return value;
    }
  }
  fail("a number is too large");
}

// The same as `read_varint`, but the usual number, of at most four bytes, needs no branch on its length.
inline uint64_t ProofReader::read_short_varint() {
  if (end_ - cursor_ < 4) {
    return read_varint();
  }
  const auto* const bytes = reinterpret_cast<const unsigned char*>(cursor_);
  uint32_t word = bytes[0] | (bytes[1] << 8) | (bytes[2] << 16) | (static_cast<uint32_t>(bytes[3]) << 24);

  // The number ends at the first byte whose top bit is clear.
  const uint32_t clear_top_bits = ~word & 0x80808080;
  if (clear_top_bits == 0) {
    return read_varint();
  }
  cursor_ += __builtin_ctz(clear_top_bits) / 8 + 1;

  // Drop the bytes after that one, and close up the four groups of seven bits.
  word &= clear_top_bits ^ (clear_top_bits - 1);
  return (word & 0x7f) | ((word & 0x7f00) >> 1) | ((word & 0x7f0000) >> 2) | ((word & 0x7f000000) >> 3);
}

inline int64_t ProofReader::read_number() {
  if (!format_.binary) {
    return read_decimal();
  }
  const uint64_t code = read_short_varint();
  if (code == 1) {
    fail("a number is minus zero");
  }
  const int64_t magnitude = static_cast<int64_t>(code >> 1);
  return (code & 1) ? -magnitude : magnitude;
}

// Appends numbers up to the next zero.
template <class T>
void ProofReader::read_list(std::vector<T>& values, int64_t largest) {
  while (true) {
    const int64_t value = read_number();
    if (value == 0) {
      return;
    }
    if (value > largest || -value > largest) {
      fail("the number " + std::to_string(value) + " is too large");
    }
    if (values.size() == kLongestStep) {
      fail("the step is longer than 134,217,728 numbers");
    }
    values.push_back(static_cast<T>(value));
  }
}

// Reads what comes before a step's lists: its kind and its id. Returns false at the end of the proof.
bool ProofReader::read_binary_prefix(Step& step) {
  const int byte = peek();
  if (byte == kEndOfInput) {
    return false;
  }
  if (byte != 'a' && byte != 'd') {
    fail_at(byte, "'a' or 'd'");
  }
  ++cursor_;
  step.deletion = byte == 'd';
  step.location = location_;
  if (format_.lrat && !step.deletion) {
    step.id = read_number();
  }
  return true;
}

// The same for a text proof, in which comment lines may come first.
bool ProofReader::read_text_prefix(Step& step) {
  while (true) {
    const int byte = skip_whitespace();
    if (byte == kEndOfInput || byte == kDosEndOfFile) {
      return false;
    }
    step.location = location_;
    if (is_digit(byte) || byte == '-') {
      break;
    }
    ++cursor_;
    if (!format_.lrat && is_deletion_mark(byte) && (is_whitespace(peek()) || peek() == kEndOfInput)) {
      step.deletion = true;
      return true;
    }
    // The first line may be anything, since people add a title.
    if (!starts_comment(byte) && location_.line > 1) {
      fail_at(byte, "a number");
    }
    skip_line();
  }
  if (format_.lrat) {
    step.id = read_decimal();
    step.deletion = is_deletion_mark(skip_whitespace());
    if (step.deletion) {
      ++cursor_;
    }
  }
  return true;
}

bool ProofReader::next(Step& step) {
  ++location_.step;
  step.deletion = false;
  step.id = 0;
  step.literals.clear();
  step.hints.clear();
  const bool found = format_.binary ? read_binary_prefix(step) : read_text_prefix(step);
  if (!found) {
    return false;
  }
  if (!format_.lrat || !step.deletion) {
    read_list(step.literals, INT32_MAX);
  }
  if (format_.lrat) {
    read_list(step.hints, kLargestId);
  }

  if (formula_clauses_ != 0) {
    if (!step.deletion) {
      step.id = standard_id(step.id, true);
    }
    for (int64_t& hint : step.hints) {
      hint = standard_id(hint, false);
    }
  }
  if (echo_) {
    echo_->write(step);
    if (step.adds_empty_clause()) {
      echo_->flush();
    }
  }
  return true;
}

// Lemmas come in the order of their ids, so an id that no lemma has had is a clause of the formula. Past the
// formula's last clause, the solver's ids and the standard ones agree.
int64_t ProofReader::standard_id(int64_t id, bool is_new_lemma) {
  int64_t mapped = static_cast<int64_t>(standard_ids_.size());
  while (mapped < id && mapped - early_lemmas_ < formula_clauses_) {
    ++mapped;
    if (is_new_lemma && mapped == id) {
      ++early_lemmas_;
      standard_ids_.push_back(formula_clauses_ + early_lemmas_);
    } else {
      standard_ids_.push_back(mapped - early_lemmas_);
    }
  }
  if (id <= 0 || id > mapped) {
    return id;
  }
  return standard_ids_[static_cast<size_t>(id - 1)];
}

void ProofWriter::write_number(int64_t value) {
  if (format_.binary) {
    uint64_t code = 2 * static_cast<uint64_t>(std::abs(value)) + (value < 0);
    while (code > 127) {
      buffer_ += static_cast<char>(code | 128);
      code >>= 7;
    }
    buffer_ += static_cast<char>(code);
  } else {
    char digits[24];
    char* const end = std::to_chars(digits, digits + sizeof digits - 1, value).ptr;
    *end = ' ';
    buffer_.append(digits, static_cast<size_t>(end + 1 - digits));
  }
}

template <class T>
void ProofWriter::write_list(const std::vector<T>& values) {
  for (const T value : values) {
    write_number(value);
  }
  write_number(0);
}

// Writes what comes before a step's lists: its kind and its id.
inline void ProofWriter::write_prefix(const Step& step) {
  if (format_.binary) {
    buffer_ += step.deletion ? 'd' : 'a';
  }
  if (format_.lrat && !step.deletion) {
    write_number(step.id);
  }
  if (!format_.binary && step.deletion) {
    if (format_.lrat) {
      write_number(std::max<int64_t>(last_id_, 1));
    }
    buffer_ += "d ";
  }
}

void ProofWriter::write(const Step& step) {
  last_id_ = std::max(last_id_, step.id);
  write_prefix(step);
  if (!format_.lrat || !step.deletion) {
    write_list(step.literals);
  }
  if (format_.lrat) {
    write_list(step.hints);
  }
  if (!format_.binary) {
    buffer_.back() = '\n';  // in place of the last space
  }
  if (buffer_.size() >= kBufferSize) {
    flush();
  }
}

void ProofWriter::flush() {
  if (!buffer_.empty()) {
    sink_(buffer_.data(), buffer_.size());
  }
  buffer_.clear();
}

void convert_proof(ProofReader& reader, ProofWriter& writer, bool close) {
  Step step;
  bool closed = false;
  while (!closed && reader.next(step)) {
    closed = step.adds_empty_clause();
    writer.write(step);
  }
  if (close && !closed) {
    writer.write(Step());
  }
  writer.flush();
}

}  // namespace cpmodels
