"""Pseudo-Boolean problems: sums of products of literals, as OPB and WBO files state them."""

import enum
import operator
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.compile.cnf.store import Cnf, equal_rows
from cpmodels.dimacs.annotations import Annotations
from cpmodels.dimacs.outputs import Log
from cpmodels.dimacs.wcnf import HARD
from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.files.documents import Document
from cpmodels.model.expression import Expr, as_expr, join
from cpmodels.model.model import Labelled, Model
from cpmodels.model.variables import LARGEST_VALUE, Array
from cpmodels.problems.assignments import read_assignment
from cpmodels.problems.features import Feature
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.plain_cnf import CnfProblem, require_solvable, shown_places
from cpmodels.problems.problem import ConstraintGroups, Problem
from cpmodels.problems.protocols import Aliased, Annotated, Optimisable, Projected

SIGNS = (">=", "=", "<=", ">", "<")
_RELATIONS = (operator.ge, operator.eq, operator.le, operator.gt, operator.lt)
_DIGIT_BITS = 4
_UNITS_PER_NAME = 50  # of the size limit, since a solution is a map from names
_SHOWN = 12  # terms of a constraint, in a message


class Kind(enum.IntEnum):
    """What a statement is, if it is not a constraint with one of the SIGNS."""

    MINIMISE = len(SIGNS)
    MAXIMISE = enum.auto()
    TOP = enum.auto()  # its weight, unless HARD, is more than the soft constraints may cost


@dataclass(frozen=True, eq=False)
class Statements:
    """The numbers are Python's own if any has more than 18 digits."""

    factors: Cnf  # a row of literals for each term
    coefficients: Array
    ends: Array  # of each statement's terms
    kinds: Array
    sides: Array
    weights: Array  # of a soft constraint, or HARD

    @cached_property
    def starts(self) -> Array:
        return np.append(0, self.ends)[:-1]

    @cached_property
    def hard(self) -> Array:
        return np.flatnonzero((self.kinds < len(SIGNS)) & (self.weights == HARD))

    @cached_property
    def soft(self) -> Array:
        return np.flatnonzero((self.kinds < len(SIGNS)) & (self.weights != HARD))

    @property
    def has_objective_line(self) -> bool:
        return self.find(Kind.MINIMISE, Kind.MAXIMISE) is not None

    def find(self, *kinds: Kind) -> int | None:
        return next(iter(np.flatnonzero(np.isin(self.kinds, kinds)).tolist()), None)

    def text(self, row: int, names: Sequence[str], most: int | None = None) -> str:
        """Return a statement's terms and, if it is a constraint, the rest; without its weight."""
        terms, cuts, words = range(self.starts[row], self.ends[row]), self.factors.starts(), []
        for term in terms[:most]:
            literals = self.factors.literals[cuts[term] : cuts[term + 1] - 1].tolist()
            words += [f"{self.coefficients[term]:+}", *("~" * (x < 0) + names[abs(x) - 1] for x in literals)]
        words += ["..."] * (len(terms) > len(terms[:most]))
        if self.kinds[row] < len(SIGNS):
            words += [SIGNS[self.kinds[row]], str(self.sides[row])]
        return " ".join(words)


class PseudoBooleanProblem(Problem[dict[str, int]], Aliased, Annotated, Optimisable, Projected):
    """A solution maps each name to 0 or 1. In the model, the variables are one array `x`."""

    family = "pseudo-boolean"
    usual_format = "opb"

    def __init__(
        self, statements: Statements, names: Sequence[str] = (), annotations: Annotations | None = None
    ) -> None:
        self.statements = statements
        self.own_names = list(names)  # none if the variables are x1, x2 and so on
        self.annotations = annotations
        self._goal, self._top = statements.find(Kind.MINIMISE, Kind.MAXIMISE), statements.find(Kind.TOP)
        self.maximises = statements.find(Kind.MAXIMISE) is not None
        self._optimised = self._goal is not None or self._top is not None or len(statements.soft) > 0

    @cached_property
    def names(self) -> list[str]:
        require_solvable(self.statements.factors, self.annotations, _UNITS_PER_NAME)
        return self.own_names or [f"x{v}" for v in range(1, self.statements.factors.variables + 1)]

    @staticmethod
    def from_record(record: dict[str, Any]) -> "PseudoBooleanProblem":
        factors = CnfProblem.from_literals(record["variables"], record["literals"]).cnf
        coefficients, sides, weights = (
            np.array(record[key], object) for key in ("coefficients", "sides", "weights")
        )
        ends, kinds = (np.array(record[key], np.int64) for key in ("ends", "kinds"))
        return PseudoBooleanProblem(
            Statements(factors, coefficients, ends, kinds, sides, weights), record["names"]
        )

    def record(self) -> dict[str, Any]:
        keys = ("coefficients", "ends", "kinds", "sides", "weights")
        columns = {key: getattr(self.statements, key).tolist() for key in keys}
        return CnfProblem(self.statements.factors).record() | columns | {"names": self.own_names}

    def __repr__(self) -> str:
        constraints = len(self.statements.hard) + len(self.statements.soft)
        return f"<pseudo-Boolean: {self.statements.factors.variables} variables, {constraints} constraints>"

    @property
    def has_objective(self) -> bool:
        return self._optimised

    def without_objective(self) -> "PseudoBooleanProblem":
        other = PseudoBooleanProblem(self.statements, self.own_names, self.annotations)
        other._optimised = False
        return other

    def counted(self) -> Array | None:
        return shown_places(self.annotations, self.statements.factors.variables)

    def aliases(self, model: Model, name: str) -> Expr | None:
        if name not in self.names:
            raise unknown_name("variable", name, self.names)
        return model["x"][self.names.index(name)]

    @property
    def features(self) -> frozenset[Feature]:
        return frozenset({Feature.PSEUDO_BOOLEAN})

    def model(self) -> Model:
        require_solvable(self.statements.factors, self.annotations, _UNITS_PER_NAME)
        model, rows = Model(), self.statements
        terms = _terms(model.bool_array("x", rows.factors.variables), rows.factors)
        for group, holds in _conditions(rows, rows.hard, terms):
            model.requirements.append(Labelled(holds, None, lambda i, group=group: self._describe(group[i])))  # type: ignore[misc]
        lost = (
            ~holds @ rows.weights[group].astype(np.int64)
            for group, holds in _conditions(rows, rows.soft, terms)
        )
        cost = sum(lost, as_expr(0))
        if self._top is not None and HARD != (top := int(rows.weights[self._top])) <= LARGEST_VALUE:
            model.add(cost < top, name=f"the cost is below the top, {top}")
        if self._goal is not None:
            own = slice(rows.starts[self._goal], rows.ends[self._goal])
            cost = terms[own] @ rows.coefficients[own].astype(np.int64)
        if self._optimised:
            (model.maximize if self.maximises else model.minimize)(cost)
        return model

    def _describe(self, row: int) -> str:
        number = np.count_nonzero(self.statements.kinds[: row + 1] < len(SIGNS))
        return f"constraint {number} ({self.statements.text(row, self.names, _SHOWN)})"

    def parts(self) -> ConstraintGroups:
        return replace(ModelProblem(self.without_objective().model()).parts(), optional=None)

    def solution(self, values: Mapping[str, Array]) -> dict[str, int]:
        return dict(zip(self.names, np.asarray(values["x"], int).tolist(), strict=True))

    @cached_property
    def _checker(self) -> "_Checker":
        return _Checker(self.statements)

    def prepare_check(self) -> object:
        return self._checker

    def _truth(self, solution: Mapping[str, Any]) -> Array:
        return np.array([solution[name] for name in self.names], bool)

    def violation(self, solution: Any) -> str | None:
        if not isinstance(solution, Mapping):
            return "a solution of a pseudo-Boolean problem maps each variable's name to 0 or 1"
        for name in self.names:
            if name not in solution:
                return f"{name} has no value"
            value = solution[name]
            if (type(value) is not int and np.ndim(value)) or value not in (0, 1):
                return f"{name} is {quoted(value)}, not 0 or 1"
        if len(solution) > len(self.names):
            stray = min(set(solution).difference(self.names), key=str)
            return f"the problem has no variable named {quoted(stray)}"
        checker = self._checker
        broken = checker.broken(checker.sums(self._truth(solution)))
        if (failed := np.flatnonzero(broken & checker.is_hard)).size:
            return f"{self._describe(failed[0])} does not hold"
        if checker.top is not None and (cost := checker.lost(broken)) >= checker.top:
            return f"the cost {cost} is not below the top, {checker.top}"
        return None

    def objective(self, solution: dict[str, int]) -> int | None:
        return self._checker.objective(self._truth(solution)) if self._optimised else None

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        if not isinstance(hint, Mapping) or not set(hint) <= set(self.names):
            raise Error("a hint maps the names of some variables to 0 or 1, as a solution does")
        return {"x": [hint.get(name) for name in self.names]}

    def solution_data(self, solution: dict[str, int]) -> dict[str, int]:
        return solution

    def solution_text(self, solution: dict[str, int]) -> str:
        words = ["-" * (not value) + name for name, value in solution.items()]
        return "\n".join("v " + " ".join(words[i : i + 12]) for i in range(0, len(words), 12))

    def read_solution(self, document: Document) -> dict[str, Any]:
        """Read literals such as x1 and -x2, in `v` lines or bare; or a value for each name."""
        marked = Log.of(document).values.values()
        if not marked and re.search("[=:]", document.text):
            return read_assignment(document, self.names)
        known, values = (
            {name.lower(): name for name in self.names} | {name: name for name in self.names},
            dict[str, int](),
        )
        for word in re.findall(r"[^\s,;]+", " ".join(marked) or document.text):
            if (name := known.get(bare := word.lstrip("-~"), known.get(bare.lower()))) is None:
                raise document.error(f"found no solution: {quoted(word)} is no literal of this problem")
            if values.setdefault(name, int(word == bare)) != (word == bare):
                raise document.error(f"{name} is both true and false")
        return values


class _Checker:
    """Evaluates the statements from their arrays alone. It shares no table and no property with the model."""

    def __init__(self, statements: Statements) -> None:
        self._statements = statements
        self._literals = statements.factors.literals
        self._term_ends = np.flatnonzero(self._literals == 0)  # a 0 closes the literals of each term
        self._coefficients = statements.coefficients
        if int(np.abs(self._coefficients).max(initial=0)) * len(self._coefficients) >= 2**62:
            self._coefficients = self._coefficients.astype(object)  # a sum could overflow
        self.is_hard = statements.weights == HARD
        tops = statements.weights[(statements.kinds == Kind.TOP) & ~self.is_hard]
        self.top = int(tops[0]) if len(tops) else None
        self._goals = np.flatnonzero(np.isin(statements.kinds, [Kind.MINIMISE, Kind.MAXIMISE]))

    def sums(self, truth: Array) -> Array:
        """Return the value of each statement's terms. Variable v has the value truth[v - 1]."""
        # Negative literals index from the end, and the closing 0 is not false.
        is_false = np.concatenate([[False], ~truth, truth[::-1]])[self._literals]
        false_factors = np.diff(np.cumsum(is_false)[self._term_ends], prepend=0)
        running = np.append(0, np.cumsum(np.where(false_factors == 0, self._coefficients, 0)))
        return np.diff(running[self._statements.ends], prepend=0)

    def broken(self, sums: Array) -> Array:
        """Return which statements are constraints that do not hold."""
        sides = self._statements.sides
        failures = {
            ">=": sums < sides,
            "=": sums != sides,
            "<=": sums > sides,
            ">": sums <= sides,
            "<": sums >= sides,
        }
        broken = np.zeros(len(sums), bool)
        for kind, sign in enumerate(SIGNS):
            broken |= (self._statements.kinds == kind) & failures[sign]
        return broken

    def lost(self, broken: Array) -> int:
        return sum(self._statements.weights[broken & ~self.is_hard].tolist())

    def objective(self, truth: Array) -> int:
        sums = self.sums(truth)
        return int(sums[self._goals[0]]) if len(self._goals) else self.lost(self.broken(sums))


def _terms(x: Expr, factors: Cnf) -> Expr:
    """Return the truth of every term. Equal products are one."""
    both, widths = join([x, ~x], np.concatenate), np.diff(factors.starts()) - 1
    parts, places, count = [both], np.zeros(len(widths), np.int64), both.size
    for width, rows in zip(np.unique(widths), factors.by_width(), strict=True):
        rows = np.abs(rows) - 1 + x.size * (rows < 0)
        if width == 1:
            places[widths == 1] = rows[:, 0]
            continue
        rows, which = np.unique(np.sort(rows), axis=0, return_inverse=True) if width else (rows[:1], 0)
        places[widths == width], count = count + np.ravel(which), count + len(rows)
        parts.append(both[rows].all(-1))
    return join(parts, np.concatenate)[places]


def _conditions(rows: Statements, chosen: Array, terms: Expr) -> Iterator[tuple[Array, Expr]]:
    """Yield groups of these statements, with the truth of each."""
    lengths = rows.ends - rows.starts
    alike = equal_rows(np.stack([rows.kinds, lengths], 1)[chosen]) if len(chosen) else ()
    for members in sorted(alike, key=lambda members: int(members[0])):
        group = chosen[members]
        places, kind = rows.starts[group, None] + np.arange(lengths[group[0]]), rows.kinds[group[0]]
        numbers = np.column_stack([rows.coefficients[places], rows.sides[group]])
        small = np.abs(numbers).max(axis=1) <= LARGEST_VALUE // numbers.shape[1]
        if small.any():
            exact = numbers[small].astype(np.int64)
            yield group[small], _RELATIONS[kind]((terms[places[small]] * exact[:, :-1]).sum(-1), exact[:, -1])
        for i in np.flatnonzero(~small):
            yield (
                group[[i]],
                _digit_by_digit(terms[places[i]], numbers[i].astype(object), SIGNS[kind]).ravel(),
            )


def _digit_by_digit(terms: Expr, numbers: Array, sign: str) -> Expr:
    """Compare a sum of any size with the last of the numbers, by subtracting as on paper."""
    numbers = -numbers if "<" in sign else numbers.copy()
    numbers[-1] += "=" not in sign
    base, carry, zeros = 1 << _DIGIT_BITS, as_expr(0), []
    for shift in range(0, np.abs(numbers).max().bit_length(), _DIGIT_BITS):
        digits = (np.sign(numbers) * ((np.abs(numbers) >> shift) % base)).astype(np.int64)
        used = np.flatnonzero(digits[:-1])
        column = terms[used] @ digits[used] - digits[-1] + carry
        carry = column // base
        zeros.append(column == base * carry)
    return as_expr([*zeros, carry == 0]).all() if sign == "=" else carry >= 0
