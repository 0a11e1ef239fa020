% x[i] is the successor of node i, on one cycle through all the nodes.
% In MiniZinc no node may be its own successor, so a single node has no circuit.
predicate fzn_circuit(array[int] of var int: x) =
  (length(x) != 1 /\ cpmodels_circuit(x, cpmodels_first(x), 0));
