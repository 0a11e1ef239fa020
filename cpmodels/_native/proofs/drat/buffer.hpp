#pragma once

#include <cstdint>
#include <cstdlib>
#include <new>
#include <utility>

namespace cpmodels {

// A vector of plain values in 16 bytes. It grows by realloc, which moves a large block without copying it,
// so that the peak is not twice the size.
template <class T>
struct Buffer {
  T* data = nullptr;
  uint32_t size = 0, capacity = 0;

  Buffer() = default;
  Buffer(Buffer&& other) noexcept
      : data(std::exchange(other.data, nullptr)), size(other.size), capacity(other.capacity) {}
  Buffer(const Buffer& other) {
    if (other.size) reserve(other.size);
    for (; size < other.size; ++size) data[size] = other.data[size];
  }
  ~Buffer() { std::free(data); }

  T* begin() { return data; }
  T* end() { return data + size; }
  T& operator[](size_t i) { return data[i]; }
  const T& operator[](size_t i) const { return data[i]; }

  void push(T value) {
    if (size == capacity) reserve((capacity + capacity / 4 + 2) | 1);  // odd counts fill malloc's blocks
    data[size++] = value;
  }

  void shrink() {
    if (capacity > 16 && size < capacity / 4) reserve(2 * size + 3);
  }

 private:
  void reserve(uint32_t count) {
    void* moved = std::realloc(data, count * sizeof(T));
    if (!moved) throw std::bad_alloc();
    data = static_cast<T*>(moved);
    capacity = count;
  }
};

}  // namespace cpmodels
