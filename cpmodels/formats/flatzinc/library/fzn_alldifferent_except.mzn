% Two variables may be equal only if their value is in `ignored`.
predicate fzn_alldifferent_except(array[int] of var int: x, set of int: ignored);
