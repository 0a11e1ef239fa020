% `holds` is true exactly if fzn_subcircuit(x) is.
predicate fzn_subcircuit_reif(array[int] of var int: x, var bool: holds) =
  holds <-> cpmodels_circuit(x, cpmodels_first(x), 1);
