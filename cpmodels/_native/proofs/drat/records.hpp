#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

namespace cpmodels {

// Append-only storage for sequences of numbers, seven bits to a byte. A record never moves.
class Records {
 public:
  // Five bytes where a pointer takes eight: the chunk, then the offset in it.
  struct Address {
    uint8_t bytes[5];
  };

  // Starts a record of at most `count` numbers.
  Address start(size_t count) {
    const size_t needed = 10 * count;
    if (chunks_.empty() || offset() + needed > kChunk) {
      if (chunks_.size() == kChunk) throw std::bad_alloc();
      chunks_.emplace_back(new uint8_t[std::max(needed, kChunk)]);
      at_ = chunks_.back().get();
    }
    Address address;
    uint64_t place = (chunks_.size() - 1) * kChunk + offset();
    for (uint8_t& byte : address.bytes) byte = static_cast<uint8_t>(std::exchange(place, place >> 8));
    return address;
  }

  const uint8_t* at(Address address) const {
    uint64_t place = 0;
    for (size_t i = sizeof address.bytes; i-- > 0;) place = place << 8 | address.bytes[i];
    return chunks_[place / kChunk].get() + place % kChunk;
  }

  void put(uint64_t value) {
    for (; value > 127; value >>= 7) *at_++ = static_cast<uint8_t>(value | 128);
    *at_++ = static_cast<uint8_t>(value);
  }

  static uint64_t get(const uint8_t*& at) {
    uint64_t value = *at & 127;
    for (int shift = 7; *at++ > 127; shift += 7) value |= static_cast<uint64_t>(*at & 127) << shift;
    return value;
  }

 private:
  static constexpr size_t kChunk = 1 << 20;

  size_t offset() const { return static_cast<size_t>(at_ - chunks_.back().get()); }

  std::vector<std::unique_ptr<uint8_t[]>> chunks_;
  uint8_t* at_ = nullptr;
};

}  // namespace cpmodels
