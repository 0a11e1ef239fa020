#pragma once

#include "proofs/drat/buffer.hpp"
#include "proofs/literal.hpp"

namespace cpmodels {

using Ref = uint32_t;  // a clause's offset in the arena; 0 is no clause

// While the blocker is true the clause need not be looked at. In a binary clause it is the other literal.
struct Watch {
  Lit blocker;
  uint32_t tagged;  // twice the offset, plus one for a binary clause

  Ref ref() const { return tagged >> 1; }
  bool binary() const { return tagged & 1; }
};

using Watches = Buffer<Watch>;

// Removes the clause's watch if it is among the last `reach`.
inline void remove_watch(Watches& watches, Ref ref, uint32_t reach) {
  for (uint32_t i = watches.size, stop = i > reach ? i - reach : 0; i-- > stop;)
    if (watches[i].ref() == ref) {
      watches[i] = watches[--watches.size];
      return;
    }
}

}  // namespace cpmodels
