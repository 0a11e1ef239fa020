% f[i] = j exactly if g[j] = i. Arrays of different lengths cannot be inverses.
predicate fzn_inverse(array[int] of var int: f, array[int] of var int: g) =
  if length(f) = length(g) then cpmodels_inverse(f, g, cpmodels_first(f), cpmodels_first(g)) else false endif;
