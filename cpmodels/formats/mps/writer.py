"""A linear model as free MPS. A two-stage problem is written whole, and an MPS file with its own rows."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cpmodels.compile.mip.program import Matrix
from cpmodels.compile.mip.rewriting import LinearModel
from cpmodels.errors import Error, quietly, warn
from cpmodels.formats.mps.problem import MpsProblem
from cpmodels.formats.mps.reader import NEGATED, Core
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
    kinds: dict[str, str]  # of the rows; the objective comes first
    columns: list[_Column]
    sides: dict[str, float]
    ranges: dict[str, float] = field(default_factory=dict)


def mps_text(problem: Problem[Any]) -> str:
    if isinstance(problem, MpsProblem) and problem.source:
        with quietly():
            core = Core.read(problem.source)
        remarks = "".join(f"{line}\n" for line in NEGATED.findall(problem.source.head))
        return remarks + _text(_of_file(core))
    return _text(_of_model(problem))


def _plain(names: Iterable[str], owners: str, stem: str) -> list[str]:
    plain = [re.sub(r"[^!-~]|^[*#$]", "_", name) for name in names]
    if len(set(plain)) == len(plain):
        return plain
    warn(f"the {owners}' names would clash in MPS, so they are numbered")
    return [f"{stem}{i}" for i in range(len(plain))]


def _of_file(core: Core) -> _Sections:
    rows = _plain(core.rows, "rows", "r")
    columns = []
    for i, name in enumerate(_plain(core.columns, "variables", "x")):
        columns.append(_Column(name, core.integral[i], core.lows.get(i, 0), core.highs.get(i, math.inf), []))
    for (row, column), weight in core.entries.items():
        columns[column].entries.append((rows[row], weight))
    first = {} if core.objective is None else {rows[core.objective]: "N"}
    return _Sections(
        core.maximise,
        first | dict(zip(rows, core.kinds, strict=True)),
        columns,
        {rows[row]: side for row, side in core.sides.items()},
        {rows[row]: width for row, width in core.ranges.items()},
    )


def _of_model(problem: Problem[Any]) -> _Sections:
    model = problem.model()
    program = LinearModel(model).program
    numbers = np.concatenate(
        [
            program.matrix.weights,
            program.cost,
            program.floor,
            program.ceiling,
            program.low,
            program.high,
            [program.constant],
        ]
    )
    if not problem.inexactness and (np.abs(numbers[np.isfinite(numbers)]) >= 2**53).any():
        raise Error("MPS is read in floating point, which would round this model's integers of 2**53 or more")
    sign = -1 if maximises(problem) else 1
    names = [v.element_name(i).replace(", ", ",") for v in model.declared for i in range(v.size)]
    names += [f"helper{i}" for i in range(len(names), len(program.cost))]
    matrix = program.matrix
    by_column = Matrix.of(matrix.columns, matrix.rows, matrix.weights, len(names))
    starts = by_column.starts.tolist()
    rows = [f"r{row}" for row in by_column.columns.tolist()]
    entries = list(zip(rows, by_column.weights.tolist(), strict=True))
    columns = []
    for i, name in enumerate(_plain(names, "variables", "x")):
        own = [("cost", sign * float(program.cost[i])), *entries[starts[i] : starts[i + 1]]]
        columns.append(_Column(name, bool(program.integral[i]), program.low[i], program.high[i], own))
    kinds = np.where(program.floor == program.ceiling, "E", np.where(program.floor == -np.inf, "L", "G"))
    sides = np.where(kinds == "L", program.ceiling, program.floor).tolist()
    return _Sections(
        maximises(problem),
        {"cost": "N"} | {f"r{i}": kind for i, kind in enumerate(kinds.tolist())},
        columns,
        {"cost": -sign * program.constant} | {f"r{i}": side for i, side in enumerate(sides) if side},
    )


def _text(sections: _Sections) -> str:
    lines = ["NAME cpmodels"]
    if sections.maximises:
        lines += ["OBJSENSE", "    MAX"]
    lines.append("ROWS")
    lines += [f" {kind} {row}" for row, kind in sections.kinds.items()]
    lines.append("COLUMNS")
    lines += _column_lines(sections.columns)
    lines.append("RHS")
    lines += [f"    rhs {row} {_number(side)}" for row, side in sections.sides.items()]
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
            yield f"    MARKER 'MARKER' '{'INTORG' if is_integral else 'INTEND'}'"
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
    return repr(float(value) + 0.0)  # and not -0.0
