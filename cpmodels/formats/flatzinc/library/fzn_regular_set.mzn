% As fzn_regular, but the alphabet is a set that need not start at 1.
predicate fzn_regular_set(array[int] of var int: x, int: states, set of int: letters, array[int, int] of int: d, int: start, set of int: accepting) =
  cpmodels_automaton(x, cpmodels_triples(d), start, accepting);

% MiniZinc still declares this older name, and from 2.8.1 wants a body for it.
predicate fzn_regular(array[int] of var int: x, int: states, set of int: letters, array[int, int] of int: d, int: start, set of int: accepting) =
  fzn_regular_set(x, states, letters, d, start, accepting);
