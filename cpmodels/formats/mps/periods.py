"""Reads the time file of SMPS, which says which rows and columns belong to the second stage."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.formats.mps.cards import Card, require_only_a_name, sections
from cpmodels.formats.mps.reader import Core
from cpmodels.model.variables import Array

_TITLES = ("TIME", "NAME", "PERIODS", "ROWS", "COLUMNS")


def second_stage_columns(document: Document, core: Core) -> Array:
    """Return, for each column, whether it is chosen after the scenario is known."""
    cards: dict[str, list[Card]] = defaultdict(list)
    for section in sections(document, _TITLES, core.is_fixed, [*core.rows, *core.columns]):
        if section.title in ("TIME", "NAME"):
            require_only_a_name(section, "PERIODS")
        cards[section.title] += section.cards
    periods = cards["PERIODS"]
    if len(periods) != 2:
        raise document.error(f"this problem has {len(periods)} stages, and only two are supported")
    if "COLUMNS" in cards or "ROWS" in cards:
        columns, rows = _explicit(document, core, cards)
    else:
        columns, rows = _implicit(core, periods)
    for (row, column), coefficient in core.entries.items():
        if coefficient and columns[column] and not rows[row] and core.row_types[row] != "N":
            raise document.error(
                f"the row {quoted(list(core.rows)[row])} of the first stage uses the column "
                f"{quoted(list(core.columns)[column])} of the second"
            )
    return columns


def _implicit(core: Core, periods: list[Card]) -> tuple[Array, Array]:
    """Return which columns and rows are of the second stage, where each period names its first of both."""
    first, second = periods
    if len(second.words) != 3:
        raise second.error("expected the period's first column, its first row and its name")
    column = core.column(second, second.words[0])
    row = core.row(second, second.words[1])
    if core.columns.get(first.words[0], 0) > column:
        raise second.error(
            "this period starts before the first one; list the periods, and the core's columns, "
            "in the order of time"
        )
    return np.arange(len(core.columns)) >= column, np.arange(len(core.rows)) >= row


def _explicit(document: Document, core: Core, cards: dict[str, list[Card]]) -> tuple[Array, Array]:
    """Return which columns and rows are of the second stage, where each is listed with its period."""
    columns = _listed_periods(cards["COLUMNS"], cards["PERIODS"], core.column)
    for name, column in core.columns.items():
        if column not in columns:
            raise document.error(f"the column {quoted(name)} has no period; list it under COLUMNS")
    # A row's period follows from its columns, so a row that is left out loses nothing.
    rows = _listed_periods(cards["ROWS"], cards["PERIODS"], core.row)
    return (
        np.array([columns[column] for column in core.columns.values()], bool),
        np.array([rows.get(row, True) for row in core.rows.values()], bool),
    )


def _listed_periods(
    cards: list[Card], periods: list[Card], number: Callable[[Card, str], int]
) -> dict[int, bool]:
    """Return, by the `number` of each row or column that is listed, whether it is of the second period."""
    found: dict[int, bool] = {}
    for card in cards:
        name, *period = card.words
        if period not in (periods[0].words, periods[1].words):
            raise card.error("expected a name, and one of the two periods")
        is_second = period == periods[1].words
        if found.setdefault(number(card, name), is_second) != is_second:
            raise card.error(f"{quoted(name)} is given both periods; delete one of its lines")
    return found
