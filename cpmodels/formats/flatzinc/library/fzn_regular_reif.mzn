% The reified fzn_regular, in the same two forms.
predicate fzn_regular_reif(array[int] of var int: x, int: states, int: letters, array[int] of int: d, int: start, set of int: accepting, var bool: holds);
predicate fzn_regular_reif(array[int] of var int: x, int: states, int: letters, array[int, int] of int: d, int: start, set of int: accepting, var bool: holds) =
  fzn_regular_reif(x, states, letters, array1d(d), start, accepting, holds);
