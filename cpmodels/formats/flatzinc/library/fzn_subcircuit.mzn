% x[i] is the successor of node i, on one cycle through some of the nodes. Any other node has x[i] = i.
predicate fzn_subcircuit(array[int] of var int: x) =
  cpmodels_circuit(x, cpmodels_first(x), 1);
