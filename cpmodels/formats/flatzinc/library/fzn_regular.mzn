% An automaton accepts x. d[state, letter] is the next state, or 0 if there is none.
% The second form passes d on as one row after another, since FlatZinc has only arrays of one dimension.
predicate fzn_regular(array[int] of var int: x, int: states, int: letters, array[int] of int: d, int: start, set of int: accepting);
predicate fzn_regular(array[int] of var int: x, int: states, int: letters, array[int, int] of int: d, int: start, set of int: accepting) =
  fzn_regular(x, states, letters, array1d(d), start, accepting);
