% The reified fzn_regular_set.
predicate fzn_regular_set_reif(array[int] of var int: x, int: states, set of int: letters, array[int, int] of int: d, int: start, set of int: accepting, var bool: holds) =
  cpmodels_automaton_reif(x, cpmodels_triples(d), start, accepting, holds);
