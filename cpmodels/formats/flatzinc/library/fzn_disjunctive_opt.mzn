% As fzn_disjunctive, but a task whose start is absent does not run.
predicate fzn_disjunctive_opt(array[int] of var opt int: s, array[int] of var int: d) =
  cpmodels_no_overlap(cpmodels_starts(s), d, [occurs(t) | t in s]);
