"""A user's process, held to its contract, with its offline values cached."""

import math
import numbers
import time
from collections.abc import Hashable, Iterable, Sequence, Sized
from functools import partial
from typing import Any

from cpmodels.errors import Error, LimitError, quoted
from cpmodels.model.model import Model
from cpmodels.search.result import Status
from cpmodels.search.settings import Settings
from cpmodels.stochastic.online.shipping import Shipped
from cpmodels.stochastic.parallel import searches
from cpmodels.stochastic.scenarios import identity

_METHODS = {
    "decisions": "state",
    "step": "state, decision, scenario",
    "value": "state",
    "sample": "state, rng",
    "offline": "state, scenario",
}
_SLACK = 1e-5  # as a share; a Model with real variables is solved to a tolerance
_WORTH_SHIPPING, _MOST_KEPT = 0.02, 1_000_000  # seconds of work; offline values
_MOST_COMPARED = 1_000_000
_NONE = object()


def _shown(thing: Any) -> str:
    return quoted(repr(thing), 70)[1:-1]


def require_number(value: Any, method: str, wanted: str = "a finite number") -> float:
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise Error(f"`{method}` must give {wanted}, but gave {_shown(value)}")
    return float(value)


def require_within(value: float, bound: float, state: Any) -> None:
    if value > bound + _SLACK * max(abs(value), 1):
        raise Error(
            f"`offline` must give the best final value, but for the state "
            f"{_shown(state)} it gave {bound:.10g}, "
            f"which is below the {value:.10g} that can be reached from there in the same scenario"
        )


def _are_equal(first: Any, second: Any) -> bool:
    """A tuple equals a named tuple, though their identities differ."""
    try:
        return (first == second) is True
    except ValueError:  # they hold arrays, which only their identities compare
        return False


def _offline(process: Any, pair: tuple[Any, Any]) -> Any:
    return process.offline(*pair)


class Oracle:
    """Scenarios go by number, and equal ones share theirs."""

    def __init__(self, process: Any, settings: Settings, spread: bool, samples: bool = True) -> None:
        for name, arguments in _METHODS.items():
            if not callable(getattr(process, name, None)) and (samples or name != "sample"):
                raise Error(
                    f"an online process needs the method `{name}({arguments})`, and this one has none"
                )
        self.process, self.settings, self.solves, self._seconds = process, settings, 0, 0.0
        self._shipped = Shipped(partial(_offline, process), settings) if spread else None
        self.scenarios: list[Any] = []
        self._numbers: dict[Any, int] = {}
        self._values: dict[tuple[Any, int], float] = {}
        self._finals: dict[Any, float | None] = {}

    def forget_if_full(self) -> None:
        """Call it only when no scenario's number is in use."""
        if len(self._values) + len(self.scenarios) > _MOST_KEPT:
            self.scenarios, self._numbers, self._values, self._finals = [], {}, {}, {}

    def number(self, scenario: Any) -> int:
        if (number := self._numbers.setdefault(identity(scenario), len(self.scenarios))) == len(
            self.scenarios
        ):
            self.scenarios.append(scenario)
        return number

    def tick(self) -> None:
        if not self.settings.deadline.remaining:
            raise LimitError(self.settings.deadline.reason)

    def checked(self, state: Any) -> Hashable:
        try:
            hash(state)
        except TypeError as error:
            raise Error(
                f"a state must be hashable, such as a tuple, but {_shown(state)} is not ({error})"
            ) from None
        return state  # type: ignore[no-any-return]

    def _open(self, state: Any) -> Iterable[Any]:
        if not isinstance(decisions := self.process.decisions(state), Iterable):
            raise Error(f"`decisions` must give a list, empty in a final state, but gave {_shown(decisions)}")
        return decisions

    def decisions(self, state: Any) -> list[Any]:
        return list(self._open(state))

    def require_open(self, state: Any, decision: Any) -> None:
        """A policy that broke the rules would be scored as if it had kept them."""
        chosen = f"a policy chose {decision!r:.60}"
        allows = getattr(self.process, "allows", None)
        if callable(allows):
            if not allows(state, decision):
                raise Error(f"{chosen}, which `allows` refuses in {state!r:.100}")
        elif not self._is_listed(state, decision):
            raise Error(
                f"{chosen}, which is not among the decisions in {state!r:.100}; have it return one of them, "
                "or if `decisions` lists only some legal ones, add the method `allows(state, decision)`"
            )

    def _is_listed(self, state: Any, decision: Any) -> bool:
        decisions = self._open(state)
        if isinstance(decisions, range) and isinstance(decision, numbers.Integral):
            return int(decision) in decisions
        key = identity(decision)
        for seen, other in enumerate(decisions):
            if identity(other) == key or _are_equal(other, decision):
                return True
            if seen >= _MOST_COMPARED and not isinstance(decisions, Sized):
                raise Error(
                    f"there are over {_MOST_COMPARED:,} decisions in {state!r:.100}, too many to look for a "
                    "policy's among them; add the method `allows(state, decision)`"
                )
        return False

    def step(self, state: Any, decision: Any, number: int) -> Hashable:
        return self.checked(self.process.step(state, decision, self.scenarios[number]))

    def final_value(self, state: Any) -> float | None:
        """Return None unless the state is final."""
        if state not in self._finals:
            quick = getattr(self.process, "is_final", None)
            final = quick(state) if callable(quick) else next(iter(self._open(state)), _NONE) is _NONE
            self._finals[state] = require_number(self.process.value(state), "value") if final else None
        return self._finals[state]

    def known(self, state: Any, number: int) -> float | None:
        return self._values.get((state, number))

    def values(self, pairs: Sequence[tuple[Any, int]]) -> list[float]:
        """Return the best final value for each state and scenario."""
        known, missing = self._values, []
        for pair in dict.fromkeys(pair for pair in pairs if pair not in known):
            if (final := self.final_value(pair[0])) is None:
                missing.append(pair)
            else:
                known[pair] = final
        if missing:
            known.update(
                zip(missing, self._solved([(state, self.scenarios[i]) for state, i in missing]), strict=True)
            )
        return [known[pair] for pair in pairs]

    def _solved(self, pairs: list[tuple[Any, Any]]) -> list[float]:
        """Cheap ones are worked out here, since sending them would take longer."""
        answers: list[Any] = []
        while left := len(pairs) - len(answers):
            self.tick()
            if self._shipped and left > 1 and left * self._seconds > _WORTH_SHIPPING:
                answers += self._shipped.map(
                    pairs[-left:], "solving offline", 2 * self.settings.executor.slots
                )
                break
            start = time.perf_counter()
            answers.append(self.process.offline(*pairs[-left]))
            self._seconds += (time.perf_counter() - start - self._seconds) / (4 if self._seconds else 1)
        self.solves += len(pairs)
        models = {i: answer for i, answer in enumerate(answers) if isinstance(answer, Model)}
        if any(model.goal is None for model in models.values()):
            raise Error(
                "a Model from `offline` must have an objective, whose optimum is the best final value"
            )
        orders = [(model, "highs" if model.why_inexact() else "cpsat") for model in models.values()]
        for i, result in zip(
            models, searches(orders, self.settings, "solving offline") if orders else (), strict=True
        ):
            if result.status is not Status.OPTIMAL:
                self.tick()
                raise Error(
                    f"the Model from `offline` for the state {_shown(pairs[i][0])} has "
                    f"no optimum: {result.reason or result.status}"
                )
            answers[i] = result.objective
        return [require_number(answer, "offline", "a finite number or a Model") for answer in answers]
