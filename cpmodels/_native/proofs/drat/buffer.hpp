#pragma once

#include <cstdint>
#include <cstdlib>
#include <new>
#include <utility>

namespace cpmodels {

// A vector of trivially copyable values, with a header of 16 bytes. It grows by realloc, which moves a large
// block without copying it, so that peak memory is not twice the size.
template <class T>
struct Buffer {
  T* data = nullptr;
  uint32_t size = 0;
  uint32_t capacity = 0;

  Buffer() = default;

  Buffer(Buffer&& other) noexcept : data(other.data), size(other.size), capacity(other.capacity) {
    other.data = nullptr;
  }

  Buffer(const Buffer& other) : size(other.size) {
    if (size > 0) {
      reallocate(size);
    }
    for (uint32_t i = 0; i < size; ++i) {
      data[i] = other.data[i];
    }
  }

  ~Buffer() { std::free(data); }

  T* begin() { return data; }
  T* end() { return data + size; }
  T& operator[](size_t i) { return data[i]; }
  const T& operator[](size_t i) const { return data[i]; }

  void push(T value) {
    // Grow by a quarter. An odd number of 8-byte watches fills one of malloc's blocks exactly.
    if (size == capacity) {
      reallocate((capacity + capacity / 4 + 2) | 1);
    }
    data[size++] = value;
  }

  // Removes a value in constant time, by moving the last one into its place.
  void swap_remove(uint32_t i) {
    --size;
    data[i] = data[size];
  }

  // Gives memory back if most of it is unused.
  void shrink() {
    if (capacity > 16 && size < capacity / 4) {
      reallocate(2 * size + 3);
    }
  }

 private:
  void reallocate(uint32_t new_capacity) {
    void* const moved = std::realloc(data, new_capacity * sizeof(T));
    if (!moved) {
      throw std::bad_alloc();
    }
    data = static_cast<T*>(moved);
    capacity = new_capacity;
  }
};

}  // namespace cpmodels
