% cpmodels takes these built-in constraints of FlatZinc 2.0 directly, so they have no bodies.
predicate bool_clause_reif(array[int] of var bool: true_ones, array[int] of var bool: false_ones, var bool: holds);
predicate array_int_maximum(var int: m, array[int] of var int: x);
predicate array_int_minimum(var int: m, array[int] of var int: x);
predicate array_float_maximum(var float: m, array[int] of var float: x);
predicate array_float_minimum(var float: m, array[int] of var float: x);
