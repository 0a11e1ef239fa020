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
    uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
  }

  // A number from 0 to bound - 1.
  int below(int bound) { return static_cast<int>((next() >> 32) * static_cast<uint64_t>(bound) >> 32); }
  size_t index(size_t count) { return static_cast<size_t>(below(static_cast<int>(count))); }

  // A number from 0 up to, but not at, 1.
  double uniform() { return static_cast<double>(next() >> 11) * 0x1p-53; }

  template <class T>
  void shuffle(T* values, int count) {
    for (int i = count; i > 1; --i) std::swap(values[i - 1], values[below(i)]);
  }

 private:
  uint64_t state_;
};

}  // namespace cpmodels
