% `holds` is true exactly if fzn_circuit(x) is, which a single node never satisfies.
predicate fzn_circuit_reif(array[int] of var int: x, var bool: holds) =
  holds <-> (length(x) != 1 /\ cpmodels_circuit(x, cpmodels_first(x), 0));
