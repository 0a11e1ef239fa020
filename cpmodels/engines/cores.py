"""Core-guided search: OLL (Morgado, Dodaro and Marques-Silva 2014), stratified by weight.

It is the algorithm of PySAT's RC2, which needs a solver to itself and cannot pause. This one takes turns with
the search from above, in the same solver.
"""

from collections.abc import Sequence
from typing import Any

from cpmodels.compile.cnf.incremental import IncrementalEncoding
from cpmodels.engines.incremental import IncrementalSolver

_TRIMS = 3
_LARGEST_MINIMISED, _PATIENCE = 40, 100  # literals in a core, and conflicts for trying it without each


class Cores:
    """Every solution costs `lowest`, plus at least the weight of each wish that it does not meet."""

    def __init__(self, formula: IncrementalEncoding, live: IncrementalSolver, assumed: Sequence[int]) -> None:
        self._store, self._live, self._assumed, tally = formula.store, live, list(assumed), formula.tally
        self.lowest, self._wishes = tally.least, dict[int, int]()
        for literal, weight in zip(tally.literals.tolist(), tally.weights.tolist(), strict=True):
            self._wishes[-literal] = self._wishes.get(-literal, 0) + weight
        self._counters: dict[
            int, tuple[Any, int]
        ] = {}  # for a wish, its totalizer and the count that it allows
        self._level = max(self._wishes.values(), default=1)
        self.impossible = False  # whether there was a core with no wish in it

    def step(self, conflicts: float) -> bool | None:
        """Ask for all the wishes that weigh enough. True means that the solver holds a solution."""
        wanted = [wish for wish, weight in self._wishes.items() if weight >= self._level]
        answer = self._live.solve(self._assumed + wanted, conflicts)
        if answer:
            self._level = max((w for w in self._wishes.values() if 2 * w <= self._level), default=1)
        elif answer is not None:
            core = self._shrunk(self._core())
            self._relax(core) if core else None
            self.impossible = not core
        return answer

    def _core(self) -> list[int]:
        return [literal for literal in self._live.core() if literal in self._wishes]

    def _shrunk(self, core: list[int]) -> list[int]:
        for _ in range(_TRIMS if len(core) > _LARGEST_MINIMISED else 0):
            core = self._core() if self._live.solve(self._assumed + core[::-1], _PATIENCE) is False else core
        for wish in sorted(core, key=self._wishes.__getitem__) if 1 < len(core) <= _LARGEST_MINIMISED else ():
            others = [other for other in core if other != wish]
            if 0 < len(others) < len(core) and self._live.solve(self._assumed + others, _PATIENCE) is False:
                core = self._core()
        return core

    def _relax(self, core: list[int]) -> None:
        from pysat.card import ITotalizer

        weight = min(map(self._wishes.__getitem__, core))
        self.lowest += weight
        counts = [(counter, count + 1) for counter, count in filter(None, map(self._counters.get, core))]
        for wish in core:
            self._wishes[wish] -= weight
            if not self._wishes[wish]:
                del self._wishes[wish]
        if len(core) > 1:
            counter = ITotalizer([-wish for wish in core], 1, self._store.variables)
            self._take(counter, len(counter.cnf.clauses))
            counts.append((counter, 1))
        for counter, count in counts:
            if counter.ubound < count < len(counter.lits):
                counter.increase(count, self._store.variables)
                self._take(counter, counter.nof_new)
            if count < len(counter.lits):
                wish = -counter.rhs[count]
                self._counters[wish], self._wishes[wish] = (
                    (counter, count),
                    self._wishes.get(wish, 0) + weight,
                )

    def _take(self, counter: Any, new: int) -> None:
        self._store.fresh(max(counter.top_id - self._store.variables, 0))
        for clause in counter.cnf.clauses[len(counter.cnf.clauses) - new :]:
            self._live.add(clause)
