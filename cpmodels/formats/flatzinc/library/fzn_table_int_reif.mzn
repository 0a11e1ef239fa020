% `holds` is true exactly if x is a row of t.
% The table is passed on as one row after another, since FlatZinc has only arrays of one dimension.
predicate fzn_table_int_reif(array[int] of var int: x, array[int] of int: t, var bool: holds);
predicate fzn_table_int_reif(array[int] of var int: x, array[int, int] of int: t, var bool: holds) =
  fzn_table_int_reif(x, array1d(t), holds);
