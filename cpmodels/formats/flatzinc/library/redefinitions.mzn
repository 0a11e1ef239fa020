% Included in every model. The files beside it replace the decompositions that MiniZinc would use.
% From MiniZinc 2.8.1 a predicate without a body takes only arrays of one dimension, so some have two forms.
include "nosets.mzn";

% A predicate without a body is passed to cpmodels as it is.

% FlatZinc numbers every array from 1, so a predicate whose values are indices is told the `first` index.
function int: cpmodels_first(array[int] of var int: x) = if length(x) = 0 then 1 else min(index_set(x)) endif;

% `place` is the index of the first greatest element, or of the first least.
predicate cpmodels_arg_max(array[int] of var int: x, var int: place, int: first);
predicate cpmodels_arg_min(array[int] of var int: x, var int: place, int: first);

% An automaton, which may be nondeterministic, accepts x. Its transitions are those of cpmodels_triples.
predicate cpmodels_automaton(array[int] of var int: x, array[int] of int: triples, int: start, set of int: accepting);
predicate cpmodels_automaton_reif(array[int] of var int: x, array[int] of int: triples, int: start, set of int: accepting, var bool: holds);

% The successors x form one cycle. If `optional` is 1, a node may stay off it by being its own successor.
predicate cpmodels_circuit(array[int] of var int: x, int: first, int: optional);
predicate cpmodels_circuit_reif(array[int] of var int: x, int: first, int: optional, var bool: holds);

% f[i] = j exactly if g[j] = i.
predicate cpmodels_inverse(array[int] of var int: f, array[int] of var int: g, int: f_first, int: g_first);

% Tasks have starts s, durations d and demands r. Only those that are `present` count.
predicate cpmodels_cumulative(array[int] of var int: s, array[int] of var int: d, array[int] of var int: r, var int: capacity, array[int] of var bool: present);
predicate cpmodels_no_overlap(array[int] of var int: s, array[int] of var int: d, array[int] of var bool: present);

% Rectangles with corners (x, y), widths w and heights h do not overlap.
predicate cpmodels_no_overlap_2d(array[int] of var int: x, array[int] of var int: w, array[int] of var int: y, array[int] of var int: h);

% The transitions of a table, as one array: state, letter, next state, state, ... State 0 stands for none.
function array[int] of int: cpmodels_triples(array[int, int] of set of int: d) =
  [[q, v, next][k] | q in index_set_1of2(d), v in index_set_2of2(d), next in d[q, v] diff {0}, k in 1..3];
function array[int] of int: cpmodels_triples(array[int, int] of int: d) =
  cpmodels_triples(arrayXd(d, [{next} | next in array1d(d)]));

% One of two intervals ends before the other starts. In cpmodels, a task or a rectangle of no size overlaps
% nothing; where MiniZinc's definition differs, this makes up for it.
predicate cpmodels_apart(var int: a, var int: a_size, var int: b, var int: b_size) =
  a + a_size <= b \/ b + b_size <= a;

% `deopt` is undefined on a task that is known to be absent, whose start does not matter.
function array[int] of var int: cpmodels_starts(array[int] of var opt int: s) =
  [if is_fixed(t) then (if absent(fix(t)) then 0 else deopt(t) endif) else deopt(t) endif | t in s];

% cpmodels writes these for `not` where the compiler would push the negation inwards, and might get it wrong.
function bool: cpmodels_not(bool: b) = not b;
function opt bool: cpmodels_not(opt bool: b) = not b;
function var bool: cpmodels_not(var bool: b) = not b;
function var opt bool: cpmodels_not(var opt bool: b) = not b;

% The index of the first greatest or least element. It always exists, so it is defined in the root context,
% and the reified predicates only compare with it.
function var int: cpmodels_place(array[int] of var int: x, int: first, bool: greatest) :: promise_total =
  let {
    var first..first + length(x) - 1: place;
    constraint if greatest then cpmodels_arg_max(x, place, first) else cpmodels_arg_min(x, place, first) endif;
  } in place;
predicate cpmodels_arg_max_reif(array[int] of var int: x, var int: place, int: first, var bool: holds) =
  holds <-> place = cpmodels_place(x, first, true);
predicate cpmodels_arg_min_reif(array[int] of var int: x, var int: place, int: first, var bool: holds) =
  holds <-> place = cpmodels_place(x, first, false);

% cpmodels asks these of the domains of optional values, where an old compiler would lose solutions.
test cpmodels_is_empty(set of int: s) = s = {};
test cpmodels_is_empty(set of float: s) = false;
test cpmodels_is_single(set of int: s) = s != {} /\ min(s) = max(s);
test cpmodels_is_single(set of float: s) = false;
