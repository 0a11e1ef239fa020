% As fzn_diffn, but a rectangle with a size of zero may lie anywhere, as it may in cpmodels.
% Only a pair in which a size may be negative needs a disjunction of its own.
predicate fzn_diffn_nonstrict(array[int] of var int: x, array[int] of var int: y, array[int] of var int: w, array[int] of var int: h) =
  cpmodels_no_overlap_2d(x, w, y, h) /\
  forall(i, j in index_set(x) where i < j /\ lb_array([w[i], h[i], w[j], h[j]]) < 0)(
    exists(size in [w[i], h[i], w[j], h[j]])(size = 0) \/
    cpmodels_apart(x[i], w[i], x[j], w[j]) \/ cpmodels_apart(y[i], h[i], y[j], h[j]));
