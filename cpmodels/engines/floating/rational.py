"""Solving a program in rational arithmetic, with Z3. It is right at any scale, but slow on many rows."""

import itertools
import math
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from cpmodels.compile.mip.program import Program
from cpmodels.engines.floating.answers import INFEASIBLE, OPTIMAL, UNBOUNDED, Answer, Found
from cpmodels.errors import SolverError
from cpmodels.model.decimals import exact
from cpmodels.model.variables import Array

NAME = "z3"

_Point: TypeAlias = list[Fraction]  # a value for each column


def preload() -> None:
    """Import Z3 and set it up, so that the forks of this process need not."""
    import z3

    z3.main_ctx()


def run(program: Program, found: Found, below: float = math.inf) -> Answer:
    """Pass each better solution to `found`. Only those that cost less than `below` are sought.

    Z3 finds values for the integers under an ever tighter bound on the cost. For each, it then optimises the
    real columns, without which the cost could fall by ever smaller steps and never reach its optimum.
    """
    import z3

    mixed = _Formulation(program)
    relaxation = _Formulation(program.relaxed())
    solver = z3.Solver()
    solver.add(mixed.constraints)
    if below < math.inf:
        solver.add(mixed.costs_less(Fraction(below) - Fraction(program.constant)))
    point = mixed.solution(solver)
    if point is None:
        return Answer(INFEASIBLE)
    relaxed_optimum = relaxation.optimum({})
    if relaxed_optimum is None:  # with rational numbers, the integers can follow the ray of the relaxation
        return Answer(UNBOUNDED, _floats(point))
    lower_bound = mixed.cost_of(relaxed_optimum)
    integers = np.flatnonzero(program.integral).tolist()
    while True:
        best = relaxation.optimum({column: point[column] for column in integers}) or point
        found(_floats(best))
        solver.add(mixed.costs_less(mixed.cost_of(best)))
        point = mixed.solution(solver)
        if point is None:
            return Answer(OPTIMAL, _floats(best), program.value(_floats(best)))
        # There may be very many small steps to go, so bisect.
        middle = (lower_bound + mixed.cost_of(point)) / 2
        better = mixed.solution(solver, mixed.costs_less(middle))
        if better is None:
            lower_bound = middle
        else:
            point = better


def _floats(point: _Point) -> Array:
    return np.array(point, float)


def _constant(number: Fraction) -> Any:
    import z3

    return z3.RealVal(str(number))


class _Formulation:
    """A program in Z3's terms, without the constant of its cost.

    Each float stands for the decimal or the simple fraction that it is near.
    """

    def __init__(self, program: Program) -> None:
        import z3

        self._columns = [
            z3.ToReal(z3.Int(f"n{column}")) if integral else z3.Real(f"x{column}")
            for column, integral in enumerate(program.integral.tolist())
        ]
        self._costs = [exact(cost) for cost in program.cost.tolist()]
        self._cost = self._sum(np.arange(len(program.cost)), program.cost)
        self.constraints: list[Any] = []
        for column, low, high in zip(self._columns, program.low, program.high, strict=True):
            self._add_bounds(column, low, high)
        matrix = program.matrix
        for row, (start, end) in enumerate(itertools.pairwise(matrix.starts)):
            total = self._sum(matrix.columns[start:end], matrix.weights[start:end])
            self._add_bounds(total, program.floor[row], program.ceiling[row])

    def _sum(self, columns: Array, weights: Array) -> Any:
        import z3

        pairs = zip(columns.tolist(), weights.tolist(), strict=True)
        terms = [_constant(exact(weight)) * self._columns[column] for column, weight in pairs if weight]
        return z3.Sum(terms) if terms else _constant(Fraction(0))

    def _add_bounds(self, term: Any, low: float, high: float) -> None:
        if low > -math.inf:
            self.constraints.append(term >= _constant(exact(low)))
        if high < math.inf:
            self.constraints.append(term <= _constant(exact(high)))

    def cost_of(self, point: _Point) -> Fraction:
        return sum((cost * value for cost, value in zip(self._costs, point, strict=True)), Fraction(0))

    def costs_less(self, cost: Fraction) -> Any:
        """Return the constraint that the cost is below this one."""
        return self._cost < _constant(cost)

    def solution(self, solver: Any, *assumptions: Any) -> _Point | None:
        """Run the solver, and return its solution, or None if there is none."""
        import z3

        status = solver.check(*assumptions)
        if status == z3.unknown:
            raise SolverError(f"{NAME} gave up: {solver.reason_unknown()}")
        if status == z3.unsat:
            return None
        model = solver.model()
        return [Fraction(model.eval(column, model_completion=True).as_string()) for column in self._columns]

    def optimum(self, fixed: dict[int, Fraction]) -> _Point | None:
        """Return the best solution with these columns fixed, or None if there are ever better ones."""
        import z3

        optimiser = z3.Optimize()
        optimiser.add(self.constraints)
        optimiser.add([self._columns[column] == _constant(value) for column, value in fixed.items()])
        objective = optimiser.minimize(self._cost)
        point = self.solution(optimiser)
        # Z3 gives the optimum as a * infinity + b + c * epsilon.
        times_infinity = objective.lower_values()[0]
        return None if Fraction(times_infinity.as_string()) else point
