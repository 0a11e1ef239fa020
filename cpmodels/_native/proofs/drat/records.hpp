#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

namespace cpmodels {

// Append-only storage for records, each a sequence of varints: seven bits to a byte, lowest first, with the
// top bit set in every byte but a number's last. A record lies within one chunk, and never moves.
class Records {
 public:
  // The number chunk * kChunkSize + offset, lowest byte first: five bytes where a pointer takes eight.
  struct Address {
    uint8_t bytes[5];
  };

  // Reads the numbers of one record in order.
  class Reader {
   public:
    explicit Reader(const uint8_t* record) : cursor_(record) {}

    uint64_t next() {
      uint8_t byte = *cursor_++;
      uint64_t value = byte & 127;
      for (int shift = 7; byte > 127; shift += 7) {
        byte = *cursor_++;
        value |= static_cast<uint64_t>(byte & 127) << shift;
      }
      return value;
    }

   private:
    const uint8_t* cursor_;
  };

  // Starts a record, to which `put` may append at most `count` numbers.
  Address start(size_t count) {
    const size_t needed = kLongestVarint * count;
    if (chunks_.empty() || offset() + needed > kChunkSize) {
      if (chunks_.size() == kMostChunks) {
        throw std::bad_alloc();
      }
      chunks_.emplace_back(new uint8_t[std::max(needed, kChunkSize)]);
      cursor_ = chunks_.back().get();
    }
    Address address;
    uint64_t position = (chunks_.size() - 1) * kChunkSize + offset();
    for (uint8_t& byte : address.bytes) {
      byte = static_cast<uint8_t>(position);
      position >>= 8;
    }
    return address;
  }

  void put(uint64_t value) {
    while (value > 127) {
      *cursor_++ = static_cast<uint8_t>(value | 128);
      value >>= 7;
    }
    *cursor_++ = static_cast<uint8_t>(value);
  }

  const uint8_t* at(Address address) const {
    uint64_t position = 0;
    for (size_t i = 0; i < sizeof address.bytes; ++i) {
      position |= uint64_t{address.bytes[i]} << (8 * i);
    }
    return chunks_[position / kChunkSize].get() + position % kChunkSize;
  }

 private:
  static constexpr size_t kChunkSize = 1 << 20;
  static constexpr size_t kMostChunks = 1 << 20;
  static constexpr size_t kLongestVarint = 10;

  size_t offset() const { return static_cast<size_t>(cursor_ - chunks_.back().get()); }

  std::vector<std::unique_ptr<uint8_t[]>> chunks_;
  uint8_t* cursor_ = nullptr;  // the next free byte of the last chunk
};

}  // namespace cpmodels
