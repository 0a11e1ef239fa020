% Rectangles with corners (x, y), widths w and heights h do not overlap.
% cpmodels lets a rectangle with no area lie inside another, and MiniZinc does not. So each pair in which
% a size may be zero or less is kept apart by a disjunction of its own.
predicate fzn_diffn(array[int] of var int: x, array[int] of var int: y, array[int] of var int: w, array[int] of var int: h) =
  cpmodels_no_overlap_2d(x, w, y, h) /\
  forall(i, j in index_set(x) where i < j /\ lb_array([w[i], h[i], w[j], h[j]]) <= 0)(
    cpmodels_apart(x[i], w[i], x[j], w[j]) \/ cpmodels_apart(y[i], h[i], y[j], h[j]));
