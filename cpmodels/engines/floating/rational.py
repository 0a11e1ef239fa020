"""Solving a program in rational arithmetic, with Z3. It is right at any scale, but slow on many rows."""

import itertools
import math
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from cpmodels.compile.mip.program import Program
from cpmodels.engines.contract import SolverError
from cpmodels.engines.floating.answers import INFEASIBLE, OPTIMAL, UNBOUNDED, Answer, Found
from cpmodels.model.decimals import exact
from cpmodels.model.variables import Array

NAME = "z3"

_Point: TypeAlias = list[Fraction]


def load() -> Any:
    import z3

    return z3


def run(program: Program, found: Found, below: float = math.inf) -> Answer:
    """Pass each better solution to `found`. Only those that cost less than `below` are sought."""
    whole = _Statement(program)
    relaxed = _Statement(program.relaxed())
    solver = load().Solver()
    solver.add(whole.rows)
    if below < math.inf:
        solver.add(whole.costs_less(Fraction(below) - Fraction(program.constant)))
    point = whole.solution(solver)
    if point is None:
        return Answer(INFEASIBLE)
    root = relaxed.optimum({})
    if root is None:  # with rational numbers, the integers can follow the ray of the relaxation
        return Answer(UNBOUNDED, _floats(point))
    lowest = whole.cost_of(root)
    integers = np.flatnonzero(program.integral).tolist()
    while True:
        best = relaxed.optimum({column: point[column] for column in integers}) or point
        found(_floats(best))
        solver.add(whole.costs_less(whole.cost_of(best)))
        point = whole.solution(solver)
        if point is None:
            return Answer(OPTIMAL, _floats(best), program.value(_floats(best)))
        # There may be very many small steps to go, so try for half the way.
        middle = (lowest + whole.cost_of(point)) / 2
        further = whole.solution(solver, whole.costs_less(middle))
        if further is None:
            lowest = middle
        else:
            point = further


def _floats(point: _Point) -> Array:
    return np.array(point, float)


def _term(number: Fraction) -> Any:
    return load().RealVal(str(number))


class _Statement:
    """A program in Z3's terms. Each float stands for the decimal or the simple fraction that it is near."""

    def __init__(self, program: Program) -> None:
        z3 = load()
        self._columns = [
            z3.ToReal(z3.Int(f"n{column}")) if integral else z3.Real(f"x{column}")
            for column, integral in enumerate(program.integral.tolist())
        ]
        self._costs = [exact(cost) for cost in program.cost.tolist()]
        self._cost = self._sum(np.arange(len(program.cost)), program.cost)
        self.rows: list[Any] = []
        for column, low, high in zip(self._columns, program.low, program.high, strict=True):
            self._limit(column, low, high)
        matrix = program.matrix
        for row, (start, end) in enumerate(itertools.pairwise(matrix.starts)):
            total = self._sum(matrix.columns[start:end], matrix.weights[start:end])
            self._limit(total, program.floor[row], program.ceiling[row])

    def _sum(self, columns: Array, weights: Array) -> Any:
        pairs = zip(columns.tolist(), weights.tolist(), strict=True)
        terms = [_term(exact(weight)) * self._columns[column] for column, weight in pairs if weight]
        return load().Sum(terms) if terms else _term(Fraction(0))

    def _limit(self, term: Any, low: float, high: float) -> None:
        if low > -math.inf:
            self.rows.append(term >= _term(exact(low)))
        if high < math.inf:
            self.rows.append(term <= _term(exact(high)))

    def cost_of(self, point: _Point) -> Fraction:
        return sum((cost * value for cost, value in zip(self._costs, point, strict=True)), Fraction(0))

    def costs_less(self, cost: Fraction) -> Any:
        return self._cost < _term(cost)

    def solution(self, solver: Any, *assumptions: Any) -> _Point | None:
        z3 = load()
        status = solver.check(*assumptions)
        if status == z3.unknown:
            raise SolverError(f"{NAME} gave up: {solver.reason_unknown()}")
        if status == z3.unsat:
            return None
        model = solver.model()
        return [Fraction(model.eval(column, model_completion=True).as_string()) for column in self._columns]

    def optimum(self, fixed: dict[int, Fraction]) -> _Point | None:
        """Return the best solution with these columns fixed, or None if there are ever better ones."""
        optimiser = load().Optimize()
        optimiser.add(self.rows)
        optimiser.add([self._columns[column] == _term(value) for column, value in fixed.items()])
        objective = optimiser.minimize(self._cost)
        point = self.solution(optimiser)
        infinite_part = objective.lower_values()[0]
        return None if Fraction(infinite_part.as_string()) else point
