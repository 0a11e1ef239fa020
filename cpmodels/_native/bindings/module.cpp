#include "bindings.hpp"

NB_MODULE(_kernels, module) {
  nb::set_leak_warnings(false);  // an interrupted check may still hold its objects at exit
  cpmodels::bind_clauses(module);
  cpmodels::bind_proofs(module);
  cpmodels::bind_latin(module);
  cpmodels::bind_sequences(module);
  cpmodels::bind_scheduling(module);
}
