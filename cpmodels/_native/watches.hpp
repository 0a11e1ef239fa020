#pragma once

#include <cstdlib>
#include <new>
#include <utility>

#include "literal.hpp"

namespace cpmodels {

using Ref = uint32_t;  // a clause's offset in the arena; 0 is no clause

// While the blocker is true the clause need not be looked at. In a binary clause it is the other literal.
struct Watch {
  Lit blocker;
  uint32_t tagged;  // twice the offset, plus one for a binary clause

  Ref ref() const { return tagged >> 1; }
  bool binary() const { return tagged & 1; }
};

// A vector of watches in 16 bytes, whose size the propagation loop sets directly.
struct Watches {
  Watch* data = nullptr;
  uint32_t size = 0, capacity = 0;

  Watches() = default;
  Watches(Watches&& other) noexcept
      : data(std::exchange(other.data, nullptr)), size(other.size), capacity(other.capacity) {}
  ~Watches() { std::free(data); }

  Watch* begin() { return data; }
  Watch* end() { return data + size; }

  void push(Watch watch) {
    if (size == capacity) reserve(capacity ? 2 * capacity : 3);
    data[size++] = watch;
  }

  // Removes the clause's watch if it is among the last `reach`.
  void remove(Ref ref, uint32_t reach) {
    for (uint32_t i = size, stop = size > reach ? size - reach : 0; i-- > stop;)
      if (data[i].ref() == ref) {
        data[i] = data[--size];
        return;
      }
  }

  void shrink() {
    if (capacity > 16 && size < capacity / 4) reserve(2 * size + 3);
  }

 private:
  void reserve(uint32_t count) {
    void* moved = std::realloc(data, count * sizeof(Watch));
    if (!moved) throw std::bad_alloc();
    data = static_cast<Watch*>(moved);
    capacity = count;
  }
};

}  // namespace cpmodels
