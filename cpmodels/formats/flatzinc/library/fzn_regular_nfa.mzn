% A nondeterministic automaton accepts x. d[state, letter] is the set of the possible next states.
predicate fzn_regular_nfa(array[int] of var int: x, int: states, int: letters, array[int, int] of set of int: d, int: start, set of int: accepting) =
  cpmodels_automaton(x, cpmodels_triples(d), start, accepting);
