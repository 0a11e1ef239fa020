"""Cardinality constraints: at most k literals of each row are true.

`literals` has the shape (rows, width), and `guard` the shape (rows,). `name` is one of the cardinality
encodings in `encoding.CHOICES`.
"""

import math
from functools import cache, lru_cache

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.clauses import FALSE, TRUE
from cpmodels.compile.cnf.adders import binary_sum, bits_at_most
from cpmodels.compile.cnf.store import Store
from cpmodels.compile.cnf.sums import WIDEST_TOTALIZER, sum_at_most
from cpmodels.compile.cnf.totalizer import Unary
from cpmodels.compile.flattening.builder import joined
from cpmodels.model.variables import Array

_AT_MOST_ONE_ONLY = ("pairwise", "ladder", "bitwise")
_WIDEST_PAIRWISE = 16  # literals; by default, a wider at-most-one gets the product encoding
_LARGEST_NETWORK_BOUND = 16  # up to this bound, a row too wide for a totalizer gets a cardinality network
_LARGEST_CACHED_TEMPLATE = 1000  # clauses


def count_at_most(store: Store, literals: Array, bound: int, guard: Array, name: str) -> None:
    """Require at most `bound` true literals in each guarded row."""
    width = literals.shape[1]
    if bound >= width:
        return
    if bound < 0:
        # The constraint cannot hold, so the guard is false.
        store.clause(-guard)
    elif bound == 0:
        # The guard implies that each literal is false.
        store.clause(-literals, -guard[:, None])
    elif bound == width - 1:
        # The guard implies that some literal is false.
        store.add(joined(-literals, -guard[:, None]))
    elif bound == 1:
        at_most_one(store, literals, name, guard)
    elif name != "gte" and name not in _AT_MOST_ONE_ONLY:
        _at_most_by_pysat(store, literals, bound, name, guard)
    elif width <= WIDEST_TOTALIZER:
        terms = [Unary(np.array([1]), literals[:, [place]]) for place in range(width)]
        sum_at_most(store, terms, bound, guard)
    elif bound <= _LARGEST_NETWORK_BOUND:
        _at_most_by_pysat(store, literals, bound, "cardnetwrk", guard)
    else:
        bits_at_most(store, binary_sum(store, literals, np.ones(width, np.int64)), bound, guard)


# At most one


def at_most_one(store: Store, literals: Array, name: str, guard: Array | int = TRUE) -> None:
    """Require at most one true literal in each guarded row. Literals that are `FALSE` are left out first."""
    is_open = literals != FALSE
    widths = is_open.sum(axis=1)
    guards = np.broadcast_to(guard, widths.shape)
    for width in distinct_values(widths[widths > 1]).tolist():
        chosen = widths == width
        rows = literals[chosen][is_open[chosen]].reshape(-1, width)
        if name == "pairwise" or (name == "gte" and width <= _WIDEST_PAIRWISE):
            _pairwise(store, rows, guards[chosen])
        elif name == "gte":
            _product(store, rows, guards[chosen])
        else:
            _at_most_by_pysat(store, rows, 1, name, guards[chosen])


def _pairwise(store: Store, literals: Array, guard: Array) -> None:
    rows, width = literals.shape
    store.reserve(rows * math.comb(width, 2), f"pairwise at-most-one on {width:,} literals")
    first, second = _pairs(width)
    # For each pair of literals, the guard implies that one of the two is false.
    store.clause(-literals[:, first], -literals[:, second], -guard[:, None])


@lru_cache(maxsize=_WIDEST_PAIRWISE)
def _pairs(width: int) -> tuple[Array, ...]:
    return np.triu_indices(width, 1)


def _product(store: Store, literals: Array, guard: Array) -> None:
    """The product encoding (Chen 2010) puts the literals in a square grid.

    At most one of them is true if they use at most one x coordinate and at most one y coordinate.
    """
    rows, width = literals.shape
    store.reserve(2 * literals.size, f"at-most-one on {width:,} literals")
    side = math.isqrt(width - 1) + 1
    for coordinates in np.divmod(np.arange(width), side):
        is_used = store.fresh((rows, int(coordinates.max()) + 1))
        # A literal implies that its coordinate is used.
        store.clause(-literals, is_used[:, coordinates])
        at_most_one(store, is_used, "gte", guard)


# PySAT's encodings


def _at_most_by_pysat(store: Store, literals: Array, bound: int, name: str, guard: Array) -> None:
    """Have PySAT encode one row as a template, and copy it to every row with variables from the store."""
    rows, width = literals.shape
    estimate = _estimate_clauses(width, bound, name)
    store.reserve(rows * estimate, f"the {name} encoding of at most {bound:,} of {width:,}")
    make_template = _cached_template if estimate < _LARGEST_CACHED_TEMPLATE else _template
    auxiliaries, blocks = make_template(width, bound, name)
    # In row r, the template's variable v stands for literal_of[r, v - 1].
    literal_of = np.hstack([literals, store.fresh((rows, auxiliaries))])
    for block in blocks:
        clauses = np.sign(block) * literal_of[:, np.abs(block) - 1]  # (rows, clauses, literals)
        # The guard implies each of the template's clauses.
        store.add(joined(clauses, -guard[:, None, None]))


def _estimate_clauses(width: int, bound: int, name: str) -> float:
    depth = width.bit_length()
    estimates: dict[str, float] = {
        "seqcounter": width * max(2 * bound, width / 100),  # PySAT takes quadratic time over it
        "totalizer": width * width / 2,
        "mtotalizer": 4 * width**1.5,
        "kmtotalizer": 8 * width * bound**0.5,
        "sortnetwrk": 2 * width * depth * depth,
        "cardnetwrk": 3 * width * (bound.bit_length() + 1) ** 2,
    }
    return estimates.get(name, width * depth)


def _template(width: int, bound: int, name: str) -> tuple[int, list[Array]]:
    """Encode "at most `bound` of the variables 1 to `width`".

    Return the number of auxiliary variables, which follow those, and a matrix of the clauses of each length.
    """
    from pysat.card import CardEnc, EncType

    encodings = {
        "seqcounter": EncType.seqcounter,
        "sortnetwrk": EncType.sortnetwrk,
        "cardnetwrk": EncType.cardnetwrk,
        "totalizer": EncType.totalizer,
        "mtotalizer": EncType.mtotalizer,
        "kmtotalizer": EncType.kmtotalizer,
        "ladder": EncType.ladder,
        "bitwise": EncType.bitwise,
    }
    formula = CardEnc.atmost(list(range(1, width + 1)), bound, top_id=width, encoding=encodings[name])
    by_length: dict[int, list[list[int]]] = {}
    for clause in formula.clauses:
        by_length.setdefault(len(clause), []).append(clause)
    blocks = [np.array(clauses, np.int32) for clauses in by_length.values()]
    largest = max((int(np.abs(block).max()) for block in blocks), default=0)
    return max(largest - width, 0), blocks


_cached_template = cache(_template)
