"""Sequences that an automaton accepts."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.errors import Error, quoted, warn
from cpmodels.model.constraints.operands import aligned
from cpmodels.model.definitions import Global, line_by_line
from cpmodels.model.expression import Expr, Operand
from cpmodels.model.node import Node
from cpmodels.model.variables import Array, integer_array, plain_values

START = 0
ACCEPT = -1  # In the payload, a transition to this state marks its source as accepting.

_Transition: TypeAlias = tuple[int, Any, int]


def regular(xs: Operand, transitions: Iterable[Any], start: Hashable, accepting: Iterable[Hashable]) -> Expr:
    """Return the condition that an automaton accepts the values along the last axis.

    `transitions` are (state, value, next state) triples, and need not be deterministic. States are any
    hashable constants. Raises `Error` if a transition has another form, or if a state seems to be misspelt.
    """
    rows = plain_values(transitions)
    if isinstance(accepting, str | bytes) or not isinstance(accepting, Iterable):
        raise Error(f"`accepting` is a list of states; write [{accepting!r:.40}]")
    if not isinstance(rows, list | np.ndarray):
        raise Error(f"`transitions` is a list of (state, value, next state), not {type(rows).__name__}")
    accepting = list(accepting)
    states = _States(start)
    moves = [states.transition(row) for row in rows]
    ends = [states.number(state) for state in accepting]
    states.require_same_spelling([start, *accepting], moves)
    if moves and not any(source == START for source, _, _ in moves):
        warn(f"no transition leaves the start state {start!r:.40}")
    if moves and ends and _states_in(moves).union([START]).isdisjoint(ends):
        warn(f"no transition reaches the accepting state {accepting[-1]!r:.40}")
    if any(isinstance(value, Expr) for _, value, _ in moves):
        raise Error("the values in transitions are constants, not expressions")
    moves += [(end, 0, ACCEPT) for end in ends]
    lines = aligned("regular", xs=xs)
    return Expr("regular", lines, distinct_values(integer_array(moves).reshape(-1, 3), axis=0))


class _States:
    """Numbers the states in the order in which they are met."""

    def __init__(self, start: Hashable) -> None:
        self._numbers: dict[Hashable, int] = {}
        self.number(start)

    def number(self, state: Any, found_in: Any = None) -> int:
        if isinstance(state, Expr):
            raise Error("the states of an automaton are constants, not expressions")
        try:
            return self._numbers.setdefault(state, len(self._numbers))
        except TypeError:
            raise _malformed(state if found_in is None else found_in) from None

    def transition(self, row: Any) -> _Transition:
        try:
            source, value, target = row
        except (TypeError, ValueError):
            raise _malformed(row) from None
        return self.number(source, row), value, self.number(target, row)

    def require_same_spelling(self, named: list[Hashable], moves: list[_Transition]) -> None:
        """Refuse a state that no transition has, if one has "q1" for its "Q1", or 0 for its "0"."""
        used = _states_in(moves)
        by_spelling = {_spelling(state): state for state, number in self._numbers.items() if number in used}
        for state in named:
            if self._numbers[state] not in used and _spelling(state) in by_spelling:
                meant = by_spelling[_spelling(state)]
                raise Error(f"no transition has the state {state!r:.40}; did you mean {meant!r:.40}?")


def _states_in(moves: list[_Transition]) -> set[int]:
    return {state for source, _, target in moves for state in (source, target)}


def _spelling(state: Hashable) -> str:
    return str(state).strip().casefold()


def _malformed(found: Any) -> Error:
    return Error(
        f"a transition is (state, value, next state), and a state is hashable; found {quoted(found)}"
    )


class Regular(Global):
    """The payload has a row (state, value, next state) for each transition."""

    op = "regular"
    has_payload = True

    def evaluate(self, xs: Array, automaton: Array) -> Array:
        moves = defaultdict(list)
        accepting = set()
        for source, value, target in automaton.tolist():
            if target == ACCEPT:
                accepting.add(source)
            else:
                moves[source, value].append(target)

        def accepts(word: list[int]) -> bool:
            states = {START}
            for value in word:
                states = {target for state in states for target in moves[state, value]}
            return not states.isdisjoint(accepting)

        return line_by_line(accepts, xs)

    def arguments_text(self, operands: list[str], payload: Array) -> list[str]:
        return [*operands, f"{np.count_nonzero(payload[:, 2] != ACCEPT)} transitions"]

    def validate(self, operands: Sequence[Node], payload: Array) -> None:
        if payload.ndim != 2 or payload.shape[1] != 3:
            raise Error("the data of regular has three numbers in each row")
        sources, _, targets = payload.T
        most_states = 2 * len(payload) + 1
        if (
            (sources < 0).any()
            or (targets < ACCEPT).any()
            or (np.maximum(sources, targets) > most_states).any()
        ):
            raise Error("the states of an automaton are numbered from 0, without gaps")
