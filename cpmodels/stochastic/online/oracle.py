"""The offline values of a process: the best final value from a state, if the scenario were known."""

import time
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

from cpmodels.errors import Error, LimitError
from cpmodels.model.model import Model
from cpmodels.search.result import Status
from cpmodels.search.settings import Settings
from cpmodels.stochastic.online.process import (
    decisions_in,
    has_method,
    require_hashable,
    require_methods,
    require_number,
    shown,
)
from cpmodels.stochastic.online.remote import RemoteFunction
from cpmodels.stochastic.parallel import search_all, solver_for
from cpmodels.stochastic.scenarios import identity

_ACTIVITY = "solving offline"
_WORTH_SENDING = 0.02  # seconds of work, to send to workers
_BATCHES_PER_SLOT = 2
_MOST_KEPT = 1_000_000  # offline values and scenarios


class Oracle:
    """A process whose offline values are memoised. Scenarios go by number, and equal ones share theirs."""

    def __init__(self, process: Any, settings: Settings, *, uses_workers: bool, is_sampled: bool) -> None:
        require_methods(process, is_sampled)
        self.process = process
        self.settings = settings
        self.solves = 0  # of offline problems
        self.scenarios: list[Any] = []
        self._has_is_final = has_method(process, "is_final")
        self._remote = RemoteFunction(partial(_call_offline, process), settings) if uses_workers else None
        self._seconds_per_solve = 0.0  # a moving average
        self._numbers: dict[Any, int] = {}
        self._offline_values: dict[tuple[Any, int], float] = {}
        self._final_values: dict[Any, float | None] = {}

    def forget_if_full(self) -> None:
        """Free the memory if much is kept. Call this only when no scenario's number is in use."""
        if len(self._offline_values) + len(self.scenarios) > _MOST_KEPT:
            self.scenarios.clear()
            self._numbers.clear()
            self._offline_values.clear()
            self._final_values.clear()

    def number(self, scenario: Any) -> int:
        number = self._numbers.setdefault(identity(scenario), len(self.scenarios))
        if number == len(self.scenarios):
            self.scenarios.append(scenario)
        return number

    def require_time(self) -> None:
        if not self.settings.deadline.remaining:
            raise LimitError(self.settings.deadline.reason)

    def decisions(self, state: Any) -> list[Any]:
        return list(decisions_in(self.process, state))

    def step(self, state: Any, decision: Any, number: int) -> Hashable:
        successor: Hashable = self.process.step(state, decision, self.scenarios[number])
        require_hashable(successor)
        return successor

    def final_value(self, state: Any) -> float | None:
        """Return the value of a final state, or None for any other."""
        if state not in self._final_values:
            value = require_number(self.process.value(state), "value") if self._is_final(state) else None
            self._final_values[state] = value
        return self._final_values[state]

    def _is_final(self, state: Any) -> bool:
        if self._has_is_final:
            return bool(self.process.is_final(state))
        return not any(True for _ in decisions_in(self.process, state))

    def known_value(self, state: Any, number: int) -> float | None:
        """Return the offline value if it has been asked for before, and otherwise None."""
        return self._offline_values.get((state, number))

    def values(self, pairs: Sequence[tuple[Any, int]]) -> list[float]:
        """Return the offline value for each pair of a state and a scenario's number."""
        known = self._offline_values
        unsolved = []
        for pair in dict.fromkeys(pair for pair in pairs if pair not in known):
            final_value = self.final_value(pair[0])
            if final_value is None:
                unsolved.append(pair)
            else:
                known[pair] = final_value
        if unsolved:
            problems = [(state, self.scenarios[number]) for state, number in unsolved]
            known.update(zip(unsolved, self._solve(problems), strict=True))
        return [known[pair] for pair in pairs]

    def _solve(self, problems: list[tuple[Any, Any]]) -> list[float]:
        answers = self._offline_answers(problems)
        self.solves += len(problems)
        places = [place for place, answer in enumerate(answers) if isinstance(answer, Model)]
        if places:
            states = [problems[place][0] for place in places]
            optima = self._optima([answers[place] for place in places], states)
            for place, optimum in zip(places, optima, strict=True):
                answers[place] = optimum
        return [require_number(answer, "offline", "a finite number or a Model") for answer in answers]

    def _offline_answers(self, problems: list[tuple[Any, Any]]) -> list[Any]:
        """Call `offline` here, until the rest seem to take longer than sending them to workers would."""
        answers: list[Any] = []
        for place, (state, scenario) in enumerate(problems):
            self.require_time()
            left = len(problems) - place
            if self._remote and left > 1 and left * self._seconds_per_solve > _WORTH_SENDING:
                batches = _BATCHES_PER_SLOT * self.settings.executor.slots
                return answers + self._remote.map(problems[place:], _ACTIVITY, batches)
            start = time.perf_counter()
            answers.append(self.process.offline(state, scenario))
            weight = 0.25 if self._seconds_per_solve else 1
            self._seconds_per_solve += weight * (time.perf_counter() - start - self._seconds_per_solve)
        return answers

    def _optima(self, models: list[Model], states: list[Any]) -> list[float | None]:
        if any(model.goal is None for model in models):
            raise Error(
                "a Model from `offline` must have an objective, whose optimum is the best final value"
            )
        results = search_all([(model, solver_for(model)) for model in models], self.settings, _ACTIVITY)
        for state, result in zip(states, results, strict=True):
            if result.status is not Status.OPTIMAL:
                self.require_time()
                raise Error(
                    f"the Model from `offline` for the state {shown(state)} has "
                    f"no optimum: {result.reason or result.status}"
                )
        return [result.objective for result in results]


def _call_offline(process: Any, problem: tuple[Any, Any]) -> Any:
    return process.offline(*problem)
