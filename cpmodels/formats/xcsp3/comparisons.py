"""The constraints in intension, the elementary ones, and those based on comparisons."""

import itertools
from collections.abc import Sequence

from cpmodels.errors import Error, quoted
from cpmodels.formats.xcsp3.counts import distinct_values
from cpmodels.formats.xcsp3.operands import Operands
from cpmodels.formats.xcsp_terms import require_same_length
from cpmodels.formats.xcsp_values import value_in
from cpmodels.limits import require_size
from cpmodels.model.constraints.automata import ACCEPT
from cpmodels.terms import decomposition
from cpmodels.terms.parsing import parse_term
from cpmodels.terms.syntax import UNITS_PER_TERM, Term, conjunction, disjunction, listed

_CASES = {"increasing": "le", "strictlyincreasing": "lt", "decreasing": "ge", "strictlydecreasing": "gt"}
_LARGEST_AUTOMATON = 3000  # transitions, for a precedence


def intension(operands: Operands) -> Term:
    element = operands.element
    holder = element.one("function") if element.children else element
    return parse_term(holder.text, operands.variables.leaf)


def clause(operands: Operands) -> Term:
    """A literal is x, which asks for 1, or not(x)."""
    literals = operands.candidates()
    return disjunction(("eq", literal, 1) if isinstance(literal, str) else literal for literal in literals)


def instantiation(operands: Operands) -> Term:
    items = operands.terms()
    words = operands.variables.words(operands.child("values").text)
    require_same_length(items, words)
    equalities: list[Term] = []
    for item, word in zip(items, words, strict=True):
        if word != "*":
            value = value_in(word)
            equalities.append(
                ("eq", item, value if isinstance(value, int) else operands.variables.leaf(word))
            )
    return conjunction(equalities)


def _equal_lists(one: Sequence[Term], other: Sequence[Term]) -> Term:
    return conjunction(("eq", *pair) for pair in zip(one, other, strict=True))


def _is_exception(operands: Operands, items: list[Term]) -> list[Term]:
    """Return, for each tuple in <except>, the condition that the list is that tuple."""
    exceptions = operands.matrix("except") if operands.has("except") else []
    require_same_length(items, *exceptions)
    return [_equal_lists(items, exception) for exception in exceptions]


def _rows_and_columns(operands: Operands) -> tuple[list[list[Term]], list[list[Term]]]:
    rows = operands.matrix()
    return rows, [list(column) for column in zip(*rows, strict=True)]


def all_different(operands: Operands) -> Term:
    if operands.has("matrix"):
        rows, columns = _rows_and_columns(operands)
        lines = rows + columns
    else:
        lines = operands.lists()
        if len(lines) > 1:
            return _all_different_lists(operands, lines)
    exceptions = operands.optional("except") or []
    if exceptions and operands.are_numbers(*lines) and all(isinstance(value, int) for value in exceptions):
        return conjunction(("all_different", listed(line), listed(exceptions)) for line in lines)
    return conjunction(decomposition.all_different(line, exceptions) for line in lines)


def _all_different_lists(operands: Operands, lists: list[list[Term]]) -> Term:
    """Any two lists differ somewhere, unless they are one of the exceptions."""
    require_same_length(*lists)
    require_size(UNITS_PER_TERM * len(lists) ** 2 * len(lists[0]), "units", "an allDifferent of lists")
    conjuncts = []
    for one, other in itertools.combinations(lists, 2):
        differences: list[Term] = [("ne", *pair) for pair in zip(one, other, strict=True)]
        conjuncts.append(disjunction(differences + _is_exception(operands, one)))
    return conjunction(conjuncts)


def all_equal(operands: Operands) -> Term:
    lists = operands.lists()
    require_same_length(*lists)
    if not operands.has("except"):
        lines = zip(*lists, strict=True) if len(lists) > 1 else lists
        return conjunction(("eq", *pair) for line in lines for pair in itertools.pairwise(line))
    if len(lists) == 1:
        return "le", distinct_values(operands, lists[0]), 1
    # Any two lists are equal, unless either is one of the exceptions.
    require_size(UNITS_PER_TERM * len(lists) ** 2 * len(lists[0]), "units", "an allEqual of lists")
    conjuncts = []
    for one, other in itertools.combinations(lists, 2):
        excepted = _is_exception(operands, one) + _is_exception(operands, other)
        conjuncts.append(disjunction([_equal_lists(one, other), *excepted]))
    return conjunction(conjuncts)


def _operator(operands: Operands) -> str:
    """Return the relation in <operator>, or that which the older attribute `case` names."""
    relation = _CASES.get(operands.element.get("case").lower()) or operands.child("operator").text.lower()
    if relation not in _CASES.values():
        raise Error(f"the operator must be lt, le, ge or gt, not {quoted(relation)}")
    return relation


def ordered(operands: Operands) -> Term:
    """Each item, plus its length if there are any, stands in the relation to the next."""
    items = operands.terms()
    relation = _operator(operands)
    lengths = operands.optional("lengths")
    ends = items[:-1]
    if lengths is not None:
        require_same_length(ends, lengths)
        ends = [("add", item, length) for item, length in zip(ends, lengths, strict=True)]
    return conjunction((relation, end, following) for end, following in zip(ends, items[1:], strict=True))


def lex(operands: Operands) -> Term:
    """The lists are in lexicographic order. In a matrix both the rows and the columns are."""
    name = f"lex_{_operator(operands)}"
    chains = _rows_and_columns(operands) if operands.has("matrix") else (operands.lists(),)
    require_same_length(*chains[0])
    pairs = [pair for chain in chains for pair in itertools.pairwise(chain)]
    return conjunction((name, listed(first), listed(second)) for first, second in pairs)


def precedence(operands: Operands) -> Term:
    """Each value first occurs after the one before it. If they are `covered`, all of them occur."""
    items = operands.terms()
    alphabet = operands.variables.values_of(items, "a precedence")
    values = operands.constants("values") if operands.has("values") else alphabet
    covered = operands.has("values") and operands.child("values").flag("covered")
    if len(set(values)) < len(values):
        raise Error("the values of a precedence must differ")
    if len(alphabet) * len(values) <= _LARGEST_AUTOMATON:
        return "regular", listed(items), _precedence_automaton(alphabet, values, covered)
    require_size(UNITS_PER_TERM * len(items) * len(values), "units", "a precedence")
    # The position at which each value first occurs, or the length of the list if it does not.
    firsts = [("argmax", listed([*(("eq", item, value) for item in items), 1])) for value in values]
    conjuncts: list[Term] = [("le", earlier, later) for earlier, later in itertools.pairwise(firsts)]
    if covered:
        conjuncts.append(("lt", firsts[-1], len(items)))
    return conjunction(conjuncts)


def _precedence_automaton(alphabet: list[int], values: list[int], covered: bool) -> Term:
    """The state is the number of the values that have occurred."""
    ranks = {value: rank for rank, value in enumerate(values)}
    states = range(len(values) + 1)
    triples: list[int] = []
    for state in states:
        for letter in alphabet:
            if letter not in ranks or ranks[letter] < state:
                triples += state, letter, state
            elif ranks[letter] == state:
                triples += state, letter, state + 1
    final_states = states[-1:] if covered else states
    for state in final_states:
        triples += state, 0, ACCEPT
    return listed(triples)
