% As fzn_disjunctive, but a task of no duration may not lie inside another. cpmodels would allow that, so
% each pair in which a duration may be zero is kept apart by a disjunction of its own.
predicate fzn_disjunctive_strict(array[int] of var int: s, array[int] of var int: d) =
  forall(t in d)(t >= 0) /\ cpmodels_no_overlap(s, d, [true | t in s]) /\
  forall(i, j in index_set(s) where i < j /\ min(lb(d[i]), lb(d[j])) <= 0)(cpmodels_apart(s[i], d[i], s[j], d[j]));
