% `holds` is true exactly if x is a row of t.
% The table is passed on as one row after another, since FlatZinc has only arrays of one dimension.
predicate fzn_table_bool_reif(array[int] of var bool: x, array[int] of bool: t, var bool: holds);
predicate fzn_table_bool_reif(array[int] of var bool: x, array[int, int] of bool: t, var bool: holds) =
  fzn_table_bool_reif(x, array1d(t), holds);
