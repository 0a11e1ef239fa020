"""The contract of a user's online process, and the checks that hold a process to it."""

import math
import numbers
from collections.abc import Iterable, Sized
from typing import Any, Protocol

import numpy as np

from cpmodels.errors import Error, quoted
from cpmodels.model.model import Model
from cpmodels.stochastic.scenarios import identity

_SIGNATURES = {
    "decisions": "state",
    "step": "state, decision, scenario",
    "value": "state",
    "sample": "state, rng",
    "offline": "state, scenario",
}
_TOLERANCE = 1e-5  # relative, since a Model with real variables is solved only to a tolerance
_MOST_COMPARED = 1_000_000  # decisions, in looking for a policy's among them


class Process(Protocol):
    """Decisions that alternate with observations. Any object with these five methods is a process.

    States must be hashable, and higher values are better. The scenario does not depend on the decisions,
    though what is seen of it may. Four more methods are optional, and save work:

    - `offline_decision(state, scenario)` returns the best decision and its value, so that `consensus`
      solves each scenario once.
    - `underestimates(state, scenario)` maps each decision to a value that is exact for the best, and not
      too high for the others. Without it, `regret` equals `expectation`.
    - `is_final(state)` avoids listing the decisions.
    - `allows(state, decision)` lets your own policy take a decision that is not listed.
    """

    def decisions(self, state: Any, /) -> Iterable[Any]:
        """Return the decisions that can be taken in this state. A final state has none."""

    def step(self, state: Any, decision: Any, scenario: Any, /) -> Any:
        """Return the next state, which must hold only what has been seen of the scenario."""

    def value(self, state: Any, /) -> float:
        """Return the value of a final state."""

    def sample(self, state: Any, rng: np.random.Generator, /) -> Any:
        """Draw a scenario that is consistent with the state."""

    def offline(self, state: Any, scenario: Any, /) -> float | Model:
        """Return the best final value if the scenario were known, or a `Model` whose optimum that is."""


def has_method(process: object, name: str) -> bool:
    return callable(getattr(process, name, None))


def require_methods(process: object, is_sampled: bool) -> None:
    """Check that it is a `Process`. It need not have `sample` if the scenarios are listed."""
    for name, arguments in _SIGNATURES.items():
        if not has_method(process, name) and (is_sampled or name != "sample"):
            raise Error(f"an online process needs the method `{name}({arguments})`, and this one has none")


def shown(thing: object) -> str:
    """Return a user's object in a form that is short and safe enough for a message."""
    return quoted(repr(thing), 70)[1:-1]


def require_hashable(state: object) -> None:
    try:
        hash(state)
    except TypeError as error:
        raise Error(
            f"a state must be hashable, such as a tuple, but {shown(state)} is not ({error})"
        ) from None


def require_number(value: object, method: str, wanted: str = "a finite number") -> float:
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise Error(f"`{method}` must give {wanted}, but gave {shown(value)}")
    return float(value)


def require_offline_bound(reached: float, offline_value: float, state: object) -> None:
    """No value that is reached from a state can beat its offline value in the same scenario."""
    if reached > offline_value + _TOLERANCE * max(abs(reached), 1):
        raise Error(
            f"`offline` must give the best final value, but for the state "
            f"{shown(state)} it gave {offline_value:.10g}, "
            f"which is below the {reached:.10g} that can be reached from there in the same scenario"
        )


def decisions_in(process: Process, state: Any) -> Iterable[Any]:
    decisions = process.decisions(state)
    if not isinstance(decisions, Iterable):
        raise Error(f"`decisions` must give a list, empty in a final state, but gave {shown(decisions)}")
    return decisions


def require_legal(process: Any, state: Any, decision: Any) -> None:
    """Refuse a policy's decision that breaks the rules, which would be scored as if it had kept them."""
    chosen = f"a policy chose {decision!r:.60}"
    if has_method(process, "allows"):
        if not process.allows(state, decision):
            raise Error(f"{chosen}, which `allows` refuses in {state!r:.100}")
    elif not _is_listed(process, state, decision):
        raise Error(
            f"{chosen}, which is not among the decisions in {state!r:.100}; have it return one of them, "
            "or if `decisions` lists only some legal ones, add the method `allows(state, decision)`"
        )


def _is_listed(process: Process, state: Any, decision: Any) -> bool:
    decisions = decisions_in(process, state)
    if isinstance(decisions, range) and isinstance(decision, numbers.Integral):
        return int(decision) in decisions
    key = identity(decision)
    for compared, other in enumerate(decisions):
        if identity(other) == key or _are_equal(other, decision):
            return True
        if compared >= _MOST_COMPARED and not isinstance(decisions, Sized):
            raise Error(
                f"there are over {_MOST_COMPARED:,} decisions in {state!r:.100}, too many to look for a "
                "policy's among them; add the method `allows(state, decision)`"
            )
    return False


def _are_equal(first: Any, second: Any) -> bool:
    """A tuple equals a named tuple, though their identities differ."""
    try:
        return (first == second) is True
    except ValueError:  # they hold arrays, which only their identities compare
        return False
