#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

namespace cpmodels {

// SplitMix64 (Steele, Lea and Flood, OOPSLA 2014). The standard library's distributions differ between
// platforms, and a seed must give the same instance on all of them.
class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}

  uint64_t next() {
    state_ += 0x9e3779b97f4a7c15;
    uint64_t bits = state_;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
  }

  // Returns an integer in [0, bound), by scaling 32 random bits.
  int below(int bound) {
    const uint64_t fraction = next() >> 32;
    return static_cast<int>((fraction * static_cast<uint64_t>(bound)) >> 32);
  }

  // Returns an index into a sequence of `count` items.
  size_t index(size_t count) { return static_cast<size_t>(below(static_cast<int>(count))); }

  // Returns a real number in [0, 1).
  double uniform() { return static_cast<double>(next() >> 11) * 0x1p-53; }

  // The Fisher-Yates shuffle.
  template <class T>
  void shuffle(T* values, int count) {
    for (int i = count; i > 1; --i) {
      std::swap(values[i - 1], values[below(i)]);
    }
  }

 private:
  uint64_t state_;
};

}  // namespace cpmodels
