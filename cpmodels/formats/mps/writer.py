"""Writes a linear model as free MPS.

A two-stage problem is written in its extensive form, and a problem that came from MPS keeps its own rows.
"""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cpmodels.compile.mip.linear_model import LinearModel
from cpmodels.compile.mip.program import Matrix, Program
from cpmodels.errors import Error, warn, warnings_suppressed
from cpmodels.formats.mps.problem import MpsProblem
from cpmodels.formats.mps.reader import NEGATED, Core
from cpmodels.model.model import Model
from cpmodels.problems.problem import Problem
from cpmodels.problems.protocols import maximises

_INFINITY = "1e+30"  # which every reader takes as no limit


@dataclass(frozen=True)
class _Column:
    name: str
    is_integral: bool
    low: float
    high: float
    entries: list[tuple[str, float]]  # by the row's name


@dataclass(frozen=True)
class _Sections:
    maximises: bool
    row_types: dict[str, str]  # by name; the objective comes first
    columns: list[_Column]
    rhs: dict[str, float]
    ranges: dict[str, float] = field(default_factory=dict)


def mps_text(problem: Problem[Any]) -> str:
    if isinstance(problem, MpsProblem) and problem.source:
        with warnings_suppressed():
            core = Core.read(problem.source)
        remarks = "".join(f"{line}\n" for line in NEGATED.findall(problem.source.head))
        return remarks + _text(_of_file(core))
    return _text(_of_model(problem))


def _legal_names(names: Iterable[str], owners: str, stem: str) -> list[str]:
    """Return the names with _ for a space, a character outside ASCII, or a start that opens a comment."""
    legal = [re.sub(r"[^!-~]|^[*#$]", "_", name) for name in names]
    if len(set(legal)) == len(legal):
        return legal
    warn(f"the {owners}' names would clash in MPS, so they are numbered")
    return [f"{stem}{number}" for number in range(len(legal))]


def _of_file(core: Core) -> _Sections:
    rows = _legal_names(core.rows, "rows", "r")
    columns = []
    for column, name in enumerate(_legal_names(core.columns, "variables", "x")):
        low = core.lower.get(column, 0)
        high = core.upper.get(column, math.inf)
        columns.append(_Column(name, core.integral[column], low, high, []))
    for (row, column), coefficient in core.entries.items():
        columns[column].entries.append((rows[row], coefficient))
    objective = {} if core.objective is None else {rows[core.objective]: "N"}
    return _Sections(
        maximises=core.maximise,
        row_types=objective | dict(zip(rows, core.row_types, strict=True)),
        columns=columns,
        rhs={rows[row]: value for row, value in core.rhs.items()},
        ranges={rows[row]: value for row, value in core.ranges.items()},
    )


def _of_model(problem: Problem[Any]) -> _Sections:
    model = problem.model()
    program = LinearModel(model).program
    if not problem.inexactness:
        _require_exact_in_floats(program)
    sign = -1 if maximises(problem) else 1  # the program always minimises
    columns = _columns(program, _column_names(model, len(program.cost)), sign)

    row_types = {"cost": "N"}
    rhs = {"cost": -sign * program.constant}
    for row, (floor, ceiling) in enumerate(
        zip(program.floor.tolist(), program.ceiling.tolist(), strict=True)
    ):
        row_type, value = _type_and_rhs(floor, ceiling)
        row_types[f"r{row}"] = row_type
        if value:
            rhs[f"r{row}"] = value
    return _Sections(maximises(problem), row_types, columns, rhs)


def _type_and_rhs(floor: float, ceiling: float) -> tuple[str, float]:
    """A row of a model is an equation, or is bounded on one side only."""
    if floor == ceiling:
        return "E", floor
    if floor == -math.inf:
        return "L", ceiling
    return "G", floor


def _require_exact_in_floats(program: Program) -> None:
    objective = [program.cost, np.array([program.constant])]
    bounds = [program.floor, program.ceiling, program.low, program.high]
    for numbers in program.matrix.weights, *objective, *bounds:
        if (np.abs(numbers[np.isfinite(numbers)]) >= 2**53).any():
            raise Error(
                "MPS is read in floating point, which would round this model's integers of 2**53 or more"
            )


def _column_names(model: Model, count: int) -> list[str]:
    """Return names for the model's own variables, and then for those that linearising it has added."""
    names = []
    for variable in model.declared:
        names += [variable.element_name(position).replace(", ", ",") for position in range(variable.size)]
    names += [f"helper{column}" for column in range(len(names), count)]
    return _legal_names(names, "variables", "x")


def _columns(program: Program, names: list[str], sign: int) -> list[_Column]:
    matrix = program.matrix
    transposed = Matrix.of(matrix.columns, matrix.rows, matrix.weights, len(names))
    starts = transposed.starts.tolist()
    row_names = [f"r{row}" for row in transposed.columns.tolist()]
    entries = list(zip(row_names, transposed.weights.tolist(), strict=True))
    columns = []
    for column, name in enumerate(names):
        cost = ("cost", sign * float(program.cost[column]))
        own_entries = [cost, *entries[starts[column] : starts[column + 1]]]
        is_integral = bool(program.integral[column])
        columns.append(_Column(name, is_integral, program.low[column], program.high[column], own_entries))
    return columns


def _text(sections: _Sections) -> str:
    lines = ["NAME cpmodels"]
    if sections.maximises:
        lines += ["OBJSENSE", "    MAX"]
    lines.append("ROWS")
    lines += [f" {kind} {row}" for row, kind in sections.row_types.items()]
    lines.append("COLUMNS")
    lines += _column_lines(sections.columns)
    lines.append("RHS")
    lines += [f"    rhs {row} {_number(side)}" for row, side in sections.rhs.items()]
    if sections.ranges:
        lines.append("RANGES")
        lines += [f"    range {row} {_number(width)}" for row, width in sections.ranges.items()]
    # Readers differ on what a missing bound is, so every column has both.
    lines.append("BOUNDS")
    for column in sections.columns:
        lines.append(_bound_line(column.name, column.low, "LO", "MI"))
        lines.append(_bound_line(column.name, column.high, "UP", "PL"))
    return "\n".join([*lines, "ENDATA", ""])


def _column_lines(columns: list[_Column]) -> Iterator[str]:
    is_integral = False
    for column in columns:
        if column.is_integral != is_integral:
            is_integral = column.is_integral
            marker = "INTORG" if is_integral else "INTEND"
            yield f"    MARKER 'MARKER' '{marker}'"
        yield from (f"    {column.name} {row} {_number(weight)}" for row, weight in column.entries)
    if is_integral:
        yield "    MARKER 'MARKER' 'INTEND'"


def _bound_line(column: str, bound: float, finite: str, infinite: str) -> str:
    if math.isinf(bound):
        return f" {infinite} bound {column}"
    return f" {finite} bound {column} {_number(bound)}"


def _number(value: float) -> str:
    if math.isinf(value):
        return _INFINITY if value > 0 else f"-{_INFINITY}"
    return repr(float(value) + 0.0)  # adding 0.0 turns -0.0 into 0.0
