% As fzn_cumulative, but a task whose start is absent does not run.
predicate fzn_cumulative_opt(array[int] of var opt int: s, array[int] of var int: d, array[int] of var int: r, var int: capacity) =
  cpmodels_cumulative(cpmodels_starts(s), d, r, capacity, [occurs(t) | t in s]);
