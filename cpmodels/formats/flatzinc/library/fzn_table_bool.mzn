% x is a row of t.
% The table is passed on as one row after another, since FlatZinc has only arrays of one dimension.
predicate fzn_table_bool(array[int] of var bool: x, array[int] of bool: t);
predicate fzn_table_bool(array[int] of var bool: x, array[int, int] of bool: t) = fzn_table_bool(x, array1d(t));
