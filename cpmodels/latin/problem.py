"""Can the holes of a square be filled so that each symbol is once in each row and each column?"""

import itertools
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.errors import Error, InternalError, quoted
from cpmodels.files.documents import Document
from cpmodels.latin import checker
from cpmodels.latin.grids import grid_text, read_rows
from cpmodels.latin.plots import draw_square
from cpmodels.latin.streamliners import ladders
from cpmodels.latin.symbols import Cell, CellError, Symbol, cell, cells_of, infer_symbols
from cpmodels.limits import require_size
from cpmodels.model.constraints import all_different
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array, plain_values
from cpmodels.problems import problem
from cpmodels.problems.features import Feature
from cpmodels.problems.problem import SELECTORS, ConstraintGroups
from cpmodels.problems.protocols import Diagnosable, Drawable, PartlySolvable, Streamlinable
from cpmodels.problems.streamliner import Ladder

HOLE = -1


def require_order(order: int) -> None:
    require_size(order**3, "cell values", f"a square of order {order:,}")


class Problem(problem.Problem[Array], Diagnosable, Drawable, PartlySolvable, Streamlinable):
    """Quasigroup completion: fill the holes so that each symbol is once in each row and each column.

    A solution is a square array of symbols. In the model, `x[row, column]` is the position of the cell's
    symbol in `symbols`, from 0.

    Args:
        rows: The partial square. A hole is None, ".", -1, or 0 if that is not a symbol.
        symbols: The symbols, as whole numbers or words. They are needed only if the givens do not show them.

    Attributes:
        order: The number of rows.
        symbols: The symbols, as a tuple.
        givens: The rows, as tuples of symbols with None for each hole.

    Raises:
        Error: If the rows do not make a square, or an entry is neither a symbol nor a hole. Givens that clash
            are no error: the problem then has no solution.

    >>> Problem([[1, 0], [0, 0]]).givens
    ((1, None), (None, None))
    """

    family = "latin"
    usual_format = "pls"

    def __init__(
        self, rows: Sequence[Sequence[Any]] | Array, *, symbols: Sequence[Symbol] | None = None
    ) -> None:
        table = _square_of(rows)
        self.order = len(table)
        cells = cells_of(table)
        if symbols is None:
            first_symbol = 0 if any(-1 in row for row in table) else 1
            cells, symbols = infer_symbols(cells, first_symbol)
        self.symbols: tuple[Symbol, ...] = tuple(map(_python_value, symbols))

        # A symbol such as "7" is read as the cell 7, but a solution spells it as it was given.
        self._spelling = {_as_cell(symbol): symbol for symbol in self.symbols}
        if len(self._spelling) != self.order or len(self.symbols) != self.order or None in self._spelling:
            raise Error(
                f"a square of order {self.order} needs that many different symbols, none of them a hole mark"
            )
        for r, row in enumerate(cells):
            for c, entry in enumerate(row):
                if entry not in self._spelling and entry not in (None, 0):
                    raise CellError(r, c, f"{quoted(entry)} is not one of the symbols")
        self.givens: tuple[tuple[Cell, ...], ...] = tuple(
            tuple(map(self._spelling.get, row)) for row in cells
        )

    def __repr__(self) -> str:
        return f"<latin.Problem: order {self.order}, {int((self.positions == HOLE).sum())} holes>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and (self.givens, self.symbols) == (other.givens, other.symbols)

    def __hash__(self) -> int:
        return hash((self.givens, self.symbols))

    @cached_property
    def positions(self) -> Array:
        """Each given's position among the symbols, or HOLE."""
        position: dict[Cell, int] = {symbol: i for i, symbol in enumerate(self.symbols)}
        return np.array([[position.get(entry, HOLE) for entry in row] for row in self.givens], np.int32)

    def _latin_squares(self) -> tuple[Model, Expr]:
        """Return a model of all Latin squares, and a constraint for each given."""
        model = Model()
        x = model.int_array("x", (self.order, self.order), range(self.order))
        # No symbol is twice in a row, or twice in a column.
        model.add(all_different(x, axis=1), all_different(x, axis=0))
        # Each given cell holds its symbol.
        is_given = self.positions != HOLE
        return model, x[is_given] == self.positions[is_given]

    @property
    def features(self) -> frozenset[Feature]:
        return frozenset({Feature.LATIN_SQUARE})

    def model(self) -> Model:
        model, givens = self._latin_squares()
        model.add(givens)
        return model

    def constraint_groups(self) -> ConstraintGroups:
        model, givens = self._latin_squares()
        selectors = model.bool_array(SELECTORS, givens.shape)
        model.add(selectors.implies(givens))
        places = np.argwhere(self.positions != HOLE).tolist()

        def describe(part: int) -> str:
            row, column = places[part]
            return f"{checker.place(row, column)} is {self.givens[row][column]}"

        return ConstraintGroups(model, describe)

    def contradiction(self) -> str | None:
        clash = checker.repeated_symbol(self.givens)
        return f"the givens clash: {clash}" if clash else None

    def solution(self, values: Mapping[str, Array]) -> Array:
        has_mixed_types = len(set(map(type, self.symbols))) > 1  # NumPy would turn the numbers into text
        symbols = np.array(self.symbols, object if has_mixed_types else None)
        return np.asarray(symbols[values["x"]])

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        rows = _as_lists(hint)
        if rows is None:
            raise Error("a hint is a list of rows of symbols, with None for a hole")
        position: dict[Any, int] = {symbol: i for i, symbol in enumerate(self.symbols)}
        return {"x": [[position.get(entry) for entry in row] for row in rows]}

    def violation(self, solution: Any) -> str | None:
        rows = _as_lists(solution)
        kinds = set(map(type, itertools.chain.from_iterable(rows or ())))
        if rows is None or not all(issubclass(kind, int | float | str | None) for kind in kinds):
            return "a solution is a list of rows of symbols"
        return checker.violation(self.givens, self.symbols, rows)

    def fuller(self, best: list[list[Cell]] | None, values: Array) -> list[list[Cell]]:
        positions = values.reshape(self.order, -1).tolist()
        rows = [[None if i == HOLE else self.symbols[i] for i in row] for row in positions]
        if violation := checker.violation(self.givens, self.symbols, rows, partial=True):
            raise InternalError(f"a partial square failed its check: {violation}")
        if best is None or _count_holes(rows) < _count_holes(best):
            return rows
        return best

    def candidates(self) -> list[Ladder]:
        return ladders(self.order)

    def draw(self, figure: Any, solution: Any) -> None:
        draw_square(figure, self.givens, _as_lists(solution) or [])

    def record(self) -> dict[str, Any]:
        return {"rows": self.givens, "symbols": self.symbols}

    def solution_data(self, solution: Array) -> Any:
        return solution.tolist()

    def solution_text(self, solution: Array) -> str:
        return grid_text(_as_lists(solution) or [])

    def read_solution(self, document: Document) -> list[list[Cell]]:
        if not re.search(r"\w", document.head):
            raise document.error("found no solution: the file has no symbols")
        table = read_rows(document)
        with table.locating_errors():
            cells = cells_of(table.rows)
        by_lower_case = {str(key).lower(): symbol for key, symbol in self._spelling.items()}

        def as_symbol(entry: Cell) -> Cell:
            """Take a symbol in any letter case. Anything else is left for the checker to refuse."""
            if entry in self._spelling:
                return self._spelling[entry]
            return by_lower_case.get(str(entry).lower(), entry)

        return [[as_symbol(entry) for entry in row] for row in cells]


def _count_holes(rows: list[list[Cell]]) -> int:
    return sum(row.count(None) for row in rows)


def _as_cell(symbol: Any) -> Cell:
    try:
        return cell(symbol)
    except ValueError as error:
        raise Error(str(error)) from None


def _square_of(rows: Any) -> list[list[Any]]:
    """Return the rows as lists, and refuse them unless they make a square within the size limit."""
    table = _as_lists(rows)
    if not table:
        raise Error("a square is a list of rows, with at least one")
    order = len(table)
    require_order(order)
    for r, row in enumerate(table):
        if len(row) != order:
            raise Error(f"row {r + 1} has {len(row)} entries, but the order is {order}")
    return table


def _as_lists(rows: Any) -> list[list[Any]] | None:
    """Return the rows as lists of Python values, or None if they are not rows."""
    try:
        return [_entries(row) for row in plain_values(rows)]
    except TypeError:
        return None


def _entries(row: Any) -> Any:
    if isinstance(row, np.ndarray):
        return row.tolist()
    if isinstance(row, str):
        return row.split() if " " in row.strip() else list(row.strip())
    return [_python_value(entry) for entry in row]


def _python_value(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
