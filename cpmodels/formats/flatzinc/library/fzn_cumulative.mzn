% Tasks with starts s, durations d and demands r never need more than the capacity at once.
predicate fzn_cumulative(array[int] of var int: s, array[int] of var int: d, array[int] of var int: r, var int: capacity);
