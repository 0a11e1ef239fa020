% `place` is the index of the first greatest element.
predicate fzn_maximum_arg_int(array[int] of var int: x, var int: place) =
  cpmodels_arg_max(x, place, cpmodels_first(x));
