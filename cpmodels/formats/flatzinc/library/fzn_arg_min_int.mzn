% `place` is the index of the first least element.
predicate fzn_minimum_arg_int(array[int] of var int: x, var int: place) =
  cpmodels_arg_min(x, place, cpmodels_first(x));
