#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

namespace cpmodels {

// Append-only storage for sequences of numbers, seven bits to a byte. A record never moves.
class Records {
 public:
  // Starts a record of at most `count` numbers and returns its address.
  const uint8_t* start(size_t count) {
    const size_t needed = 10 * count;
    if (static_cast<size_t>(end_ - at_) < needed) {
      const size_t size = std::max<size_t>(needed, 1 << 20);
      chunks_.emplace_back(new uint8_t[size]);
      at_ = chunks_.back().get();
      end_ = at_ + size;
    }
    return at_;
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
  std::vector<std::unique_ptr<uint8_t[]>> chunks_;
  uint8_t *at_ = nullptr, *end_ = nullptr;
};

}  // namespace cpmodels
