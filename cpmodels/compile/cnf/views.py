"""Choosing each variable's *views*: direct literals `x == v`, order literals `x >= v`, or both."""

from typing import NamedTuple

import numpy as np

from cpmodels.compile import flat as kinds
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.cnf.pruning import is_restriction
from cpmodels.compile.flat import Flat
from cpmodels.model.variables import Array


class Views(NamedTuple):
    """The variables that have each view, as their numbers or as a mask."""

    direct: Array
    order: Array


def choose_views(flat: Flat, encoding: Encoding, required: Views | None) -> Views:
    """Return, as masks, the views that the encoding, the caller or a constraint needs."""
    direct = np.full(flat.size, encoding.integers in ("direct", "support"))
    order = np.full(flat.size, encoding.integers == "order")
    if required is not None:
        direct[required.direct] = True
        order[required.order] = True
    for rows in flat.constraints:
        match rows:
            case kinds.Linear():
                view = direct if uses_direct_view(rows, encoding) else order
                view[rows.variables[~is_restriction(flat, rows)]] = True
            case kinds.Functions():
                view = order if rows.op in ("max", "min") else direct
                view[rows.variables] = True
                view[rows.result] = True
            case kinds.Atoms():
                view = direct if rows.equal else order
                view[rows.variables] = True
            case kinds.AllDifferent() | kinds.Tables():
                direct[rows.variables] = True
    # The variable map gives a declared array in one view, so all its elements need a view in common.
    first = kinds.FIRST_VARIABLE
    for variable in flat.declared:
        elements = slice(first, first + variable.size)
        if direct[elements].any() and not order[elements].all():
            direct[elements] = True
        first = elements.stop
    return Views(direct, order | ~direct)  # a variable that needs neither gets the order view


def uses_direct_view(rows: kinds.Linear, encoding: Encoding) -> bool:
    """Return whether these linear constraints are encoded value by value, and not by bounds."""
    if rows.relation == "==":
        return rows.variables.shape[1] <= 2 and encoding.integers != "order"
    return rows.relation == "!="
