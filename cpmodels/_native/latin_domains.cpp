#include "latin_domains.hpp"

#include <algorithm>

namespace cpmodels {

LatinDomains::LatinDomains(int n)
    : n_(n), allowed_(n * n * n, true), sizes_(n * n, n), edges_(n), partner_(n), visit_(n), low_(n), component_(n) {}

bool LatinDomains::remove(int entry) {
  if (!allowed_[entry]) return true;
  allowed_[entry] = false;
  trail_.push_back(entry);
  return --sizes_[entry / n_] > 0;
}

bool LatinDomains::assign(int cell, int symbol) {
  if (!allows(cell, symbol)) return false;
  const int row = cell / n_, column = cell % n_;
  for (int i = 0; i < n_; ++i) {
    if (i != symbol) remove(cell * n_ + i);
    if (i != column && !remove((row * n_ + i) * n_ + symbol)) return false;
    if (i != row && !remove((i * n_ + column) * n_ + symbol)) return false;
  }
  return true;
}

bool LatinDomains::assign_givens(Span<int32_t> givens) {
  for (int cell = 0; cell < n_ * n_; ++cell)
    if (givens[cell] != kHole && !assign(cell, givens[cell])) return false;
  return true;
}

void LatinDomains::undo(size_t mark) {
  for (; trail_.size() > mark; trail_.pop_back()) {
    allowed_[trail_.back()] = true;
    ++sizes_[trail_.back() / n_];
  }
  filtered_ = std::min(filtered_, mark);
}

// The planes are numbered: the rows, then the columns, then the symbols.
bool LatinDomains::filter() {
  while (filtered_ < trail_.size()) {
    std::vector<char> changed(3 * n_);
    for (; filtered_ < trail_.size(); ++filtered_) {
      const int entry = trail_[filtered_];
      changed[entry / n_ / n_] = changed[n_ + entry / n_ % n_] = changed[2 * n_ + entry % n_] = true;
    }
    for (int plane = 0; plane < 3 * n_; ++plane)
      if (changed[plane] && !filter_plane(plane)) return false;
  }
  return true;
}

bool LatinDomains::filter_plane(int plane) {
  const std::array<std::array<int, 3>, 3> strides{{{n_ * n_, n_, 1}, {n_, n_ * n_, 1}, {1, n_ * n_, n_}}};
  const std::array<int, 3> stride = strides[plane / n_];
  auto entry = [&](int left, int right) { return plane % n_ * stride[0] + left * stride[1] + right * stride[2]; };
  for (int left = 0; left < n_; ++left) {
    edges_[left].clear();
    for (int right = 0, first = entry(left, 0); right < n_; ++right)
      if (allowed_[first + right * stride[2]]) edges_[left].push_back(right);
  }
  std::fill(partner_.begin(), partner_.end(), -1);
  std::fill(visit_.begin(), visit_.end(), 0);
  for (clock_ = 1; clock_ <= n_; ++clock_)
    if (!augment(clock_ - 1)) return false;

  // An edge is in some perfect matching exactly when it closes a cycle with this one.
  std::fill(visit_.begin(), visit_.end(), 0);
  std::fill(component_.begin(), component_.end(), -1);
  for (int left = 0; left < n_; ++left)
    if (!visit_[left]) connect(left);
  for (int left = 0; left < n_; ++left)
    for (int right : edges_[left])
      if (component_[left] != component_[partner_[right]] && !remove(entry(left, right))) return false;
  return true;
}

bool LatinDomains::augment(int left) {
  visit_[left] = clock_;
  for (const bool free_only : {true, false})
    for (int right : edges_[left]) {
      const int rival = partner_[right];
      if (rival >= 0 && (free_only || visit_[rival] == clock_ || !augment(rival))) continue;
      partner_[right] = left;
      return true;
    }
  return false;
}

// Tarjan's algorithm, on the arcs from each left vertex to the partners of its neighbours.
void LatinDomains::connect(int left) {
  visit_[left] = low_[left] = ++clock_;
  stack_.push_back(left);
  for (int right : edges_[left]) {
    const int next = partner_[right];
    if (!visit_[next]) connect(next);
    if (component_[next] < 0) low_[left] = std::min(low_[left], low_[next]);
  }
  if (low_[left] < visit_[left]) return;
  for (; component_[left] < 0; stack_.pop_back()) component_[stack_.back()] = left;
}

}  // namespace cpmodels
