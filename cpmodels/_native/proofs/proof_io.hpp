// DRAT and LRAT proofs, text and binary, as streams of steps.
//
//                   addition                    deletion
//     text DRAT     literals 0                  d literals 0
//     text LRAT     id literals 0 hints 0       id d ids 0
//     binary DRAT   a literals 0                d literals 0
//     binary LRAT   a id literals 0 hints 0     d ids 0
//
// A binary proof writes the number n as 2|n|, plus one if n is negative, in a varint: seven bits to a byte,
// lowest first, with the top bit set in every byte but the last.
#pragma once

#include <functional>
#include <stdexcept>
#include <string>

#include "dimacs/clauses.hpp"

namespace cpmodels {

// A source fills up to `size` bytes and returns how many, which is zero at the end of the input.
using Source = std::function<size_t(char* buffer, size_t size)>;
using Sink = std::function<void(const char* data, size_t size)>;

struct ProofFormat {
  bool lrat = false;
  bool binary = false;
};

// Where a step stands in a proof.
struct Location {
  uint64_t step = 0;  // counts additions and deletions from 1
  uint64_t line = 0;  // zero in a binary proof
};

struct Step {
  Location location;
  bool deletion = false;
  int64_t id = 0;                 // LRAT only
  std::vector<int32_t> literals;  // empty in an LRAT deletion
  std::vector<int64_t> hints;     // LRAT only; in a deletion, the ids to delete

  bool adds_empty_clause() const { return !deletion && literals.empty(); }
};

struct ProofSyntaxError : std::runtime_error {
  ProofSyntaxError(const std::string& cause, Location where) : std::runtime_error(cause), location(where) {}
  Location location;
};

class ProofWriter {
 public:
  ProofWriter(Sink sink, ProofFormat format) : sink_(std::move(sink)), format_(format) {}

  // Steps are buffered, so the last one must be followed by `flush`.
  void write(const Step& step);
  void flush();

 private:
  void write_prefix(const Step& step);
  void write_number(int64_t value);
  template <class T>
  void write_list(const std::vector<T>& values);

  Sink sink_;
  ProofFormat format_;
  std::string buffer_;
  int64_t last_id_ = 0;  // the largest so far, with which a deletion starts in text LRAT
};

class ProofReader {
 public:
  ProofReader(Source source, ProofFormat format);

  // A solver that takes its clauses one by one numbers them together with the lemmas that it derives
  // meanwhile. After this call the reader gives such an LRAT proof the standard ids, in which the formula's
  // clauses come first. It also copies each step to `echo`, unless that is null.
  void renumber(int64_t formula_clauses, ProofWriter* echo) {
    formula_clauses_ = formula_clauses;
    echo_ = echo;
  }

  // Reads the next step. Returns false at the end of the proof. Throws ProofSyntaxError.
  bool next(Step& step);

 private:
  static constexpr int kEndOfInput = -1;

  // Returns the next byte without consuming it.
  int peek() {
    if (cursor_ == end_ && !refill()) {
      return kEndOfInput;
    }
    return static_cast<unsigned char>(*cursor_);
  }

  bool refill();
  int skip_whitespace();
  void skip_line();
  bool read_text_prefix(Step& step);
  bool read_binary_prefix(Step& step);
  int64_t read_decimal();
  uint64_t read_varint();
  uint64_t read_short_varint();
  int64_t read_number();
  template <class T>
  void read_list(std::vector<T>& values, int64_t largest);
  int64_t standard_id(int64_t id, bool is_new_lemma);
  [[noreturn]] void fail(const std::string& cause) const;
  [[noreturn]] void fail_at(int byte, const char* expected) const;

  Source source_;
  ProofFormat format_;
  std::vector<char> buffer_;
  const char* cursor_ = nullptr;  // the unread part of the buffer is [cursor_, end_)
  const char* end_ = nullptr;
  bool exhausted_ = false;
  Location location_;

  // The state of `renumber`.
  int64_t formula_clauses_ = 0;        // zero if ids are left alone
  int64_t early_lemmas_ = 0;           // those derived before the formula's last clause
  std::vector<int64_t> standard_ids_;  // by the solver's id less 1, up to the formula's last clause
  ProofWriter* echo_ = nullptr;
};

// Copies a proof up to its empty clause. With `close`, a DRAT proof that has none gets one.
void convert_proof(ProofReader& reader, ProofWriter& writer, bool close);

}  // namespace cpmodels
