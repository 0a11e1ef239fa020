% x is a row of t.
% The table is passed on as one row after another, since FlatZinc has only arrays of one dimension.
predicate fzn_table_int(array[int] of var int: x, array[int] of int: t);
predicate fzn_table_int(array[int] of var int: x, array[int, int] of int: t) = fzn_table_int(x, array1d(t));
