"""Core-guided search: OLL (Morgado, Dodaro and Marques-Silva 2014), with stratification and hardening.

It is the algorithm of PySAT's RC2, which needs a solver to itself and cannot pause. This one takes turns with
the search from above, in the same solver.
"""

from collections.abc import Sequence

from cpmodels.compile.cnf.incremental import IncrementalEncoding
from cpmodels.compile.cnf.store import Store
from cpmodels.engines.incremental import IncrementalSolver

_LARGEST_MINIMISED = 40  # literals in a core; a larger one is only trimmed
_TRIMS = 3
_PATIENCE = 10  # steps that a stratum may go without an answer, if the one above it had a solution
_CONFLICTS_PER_TRY = 100  # to trim a core, or to try it without one literal


class CoreGuidedSearch:
    """Every solution costs `lower_bound`, plus at least the weight of each soft literal that it falsifies."""

    def __init__(
        self, formula: IncrementalEncoding, solver: IncrementalSolver, assumptions: Sequence[int]
    ) -> None:
        self._store = formula.store
        self._solver = solver
        self._assumptions = list(assumptions)
        objective = formula.objective
        self.lower_bound = objective.least
        self.has_empty_core = False  # whether the clauses and the assumptions have no solution by themselves

        # The weight of each soft literal. A literal of the cost is paid for if it is true.
        self._weights: dict[int, int] = {}
        for literal, weight in zip(objective.literals.tolist(), objective.weights.tolist(), strict=True):
            self._weights[-literal] = self._weights.get(-literal, 0) + weight
        # For a soft literal that says "at most so many of a core are false": the totalizer, and that number.
        self._sums: dict[int, tuple[_Totalizer, int]] = {}
        self._stratum = max(self._weights.values(), default=1)  # lighter soft literals are not yet assumed
        self._patience = 0

    def step(self, conflicts: float) -> bool | None:
        """Assume the soft literals that are heavy enough. Return True if the solver then holds a solution."""
        soft = [literal for literal, weight in self._weights.items() if weight >= self._stratum]
        answer = self._solver.solve(self._assumptions + soft, conflicts)
        if answer is False:
            core = self._minimised(self._trimmed(self._last_core()))
            self.has_empty_core = not core
            if core:
                self._relax(core)
        elif answer:
            self._descend()
            self._patience = _PATIENCE
        elif self._patience:
            self._patience -= 1
        else:
            self._descend()
        return answer

    def _descend(self) -> None:
        """Go on to the next stratum, as this one has a solution or has long given no answer.

        Once the best solution is optimal no stratum has a better one, and to show that with few assumptions
        can be as hard as the whole problem.
        """
        lighter = (weight for weight in self._weights.values() if 2 * weight <= self._stratum)
        self._stratum = max(lighter, default=1)

    def harden(self, upper: int) -> None:
        """Add as a unit clause each soft literal without which no solution can cost less than `upper`."""
        gap = upper - self.lower_bound
        for literal in [literal for literal, weight in self._weights.items() if weight >= gap]:
            self._solver.add([literal])
            del self._weights[literal]
        self._stratum = min(self._stratum, max(self._weights.values(), default=1))

    def _last_core(self) -> list[int]:
        return [literal for literal in self._solver.core() if literal in self._weights]

    def _is_quickly_refuted(self, soft: list[int]) -> bool:
        return self._solver.solve(self._assumptions + soft, _CONFLICTS_PER_TRY) is False

    def _trimmed(self, core: list[int]) -> list[int]:
        """Refuting a core again, in the reverse order, often uses fewer of its literals."""
        if len(core) > _LARGEST_MINIMISED:
            for _ in range(_TRIMS):
                if self._is_quickly_refuted(core[::-1]):
                    core = self._last_core()
        return core

    def _minimised(self, core: list[int]) -> list[int]:
        """Try to leave out each literal, the lightest first, since a core is worth its least weight."""
        if len(core) > _LARGEST_MINIMISED:
            return core
        for literal in sorted(core, key=self._weights.__getitem__):
            others = [other for other in core if other != literal]
            if 0 < len(others) < len(core) and self._is_quickly_refuted(others):
                core = self._last_core()
        return core

    def _relax(self, core: list[int]) -> None:
        """One literal of the core must be false. Pay for that one, and make it soft that no second is."""
        weight = min(self._weights[literal] for literal in core)
        self.lower_bound += weight
        # A sum whose bound is in the core gets the next bound.
        sums = [self._sums[literal] for literal in core if literal in self._sums]
        new_bounds = [(totalizer, bound + 1) for totalizer, bound in sums]
        for literal in core:
            self._weights[literal] -= weight
            if not self._weights[literal]:
                del self._weights[literal]
        if len(core) > 1:
            new_bounds.append((_Totalizer([-literal for literal in core], self._store, self._solver), 1))
        for totalizer, bound in new_bounds:
            if bound < totalizer.size:
                literal = totalizer.at_most(bound)
                self._sums[literal] = totalizer, bound
                self._weights[literal] = self._weights.get(literal, 0) + weight


class _Totalizer:
    """PySAT's incremental totalizer (Martins, Joshi, Manquinho and Lynce 2014), on the store's variables."""

    def __init__(self, inputs: list[int], store: Store, solver: IncrementalSolver) -> None:
        from pysat.card import ITotalizer

        self.size = len(inputs)
        self._store = store
        self._solver = solver
        # PySAT numbers the inputs and then its own variables from 1. This gives our literal for each number.
        self._literals = [0, *inputs]
        self._tree = ITotalizer(list(range(1, self.size + 1)), 1, self.size)
        self._clauses_added = 0
        self._add_new_clauses()

    def at_most(self, bound: int) -> int:
        """Return a literal which implies that at most so many inputs are true, for a bound below `size`."""
        if bound > self._tree.ubound:
            self._tree.increase(bound, self._tree.top_id)
            self._add_new_clauses()
        more_than_bound: int = self._tree.rhs[bound]
        return -self._literals[more_than_bound]

    def _add_new_clauses(self) -> None:
        literals = self._literals
        literals += self._store.fresh(max(self._tree.top_id + 1 - len(literals), 0)).tolist()
        clauses = self._tree.cnf.clauses
        for clause in clauses[self._clauses_added :]:
            self._solver.add([literals[theirs] if theirs > 0 else -literals[-theirs] for theirs in clause])
        self._clauses_added = len(clauses)
