% Tasks with starts s and durations d do not overlap. A task of no duration may lie anywhere.
predicate fzn_disjunctive(array[int] of var int: s, array[int] of var int: d);
