% n is the number of distinct values in x.
predicate fzn_nvalue(var int: n, array[int] of var int: x);
