"""At most k of some literals."""

import math
from functools import cache, lru_cache

import numpy as np

from cpmodels.compile.cnf.store import FALSE, TRUE, Store
from cpmodels.compile.flattening.builder import joined
from cpmodels.model.variables import Array

AT_MOST_ONE_ONLY = {"pairwise", "ladder", "bitwise"}
_WIDEST_PAIRWISE = 16


def at_most_one(store: Store, literals: Array, name: str, guard: Array | int = TRUE) -> None:
    """Encode each row, after leaving out its false literals."""
    live = literals != FALSE
    widths = live.sum(axis=1)
    guards = np.broadcast_to(guard, widths.shape)
    for width in np.unique(widths[widths > 1]).tolist():
        chosen = widths == width
        rows = literals[chosen][live[chosen]].reshape(-1, width)
        if name == "pairwise" or (name == "gte" and width <= _WIDEST_PAIRWISE):
            store.reserve(len(rows) * math.comb(width, 2), f"pairwise at-most-one on {width:,} literals")
            first, second = _pairs(width)
            store.clause(-rows[:, first], -rows[:, second], -guards[chosen, None])
        elif name == "gte":
            _product(store, rows, guards[chosen])
        else:
            named_at_most(store, rows, 1, name, guards[chosen])


@lru_cache(maxsize=_WIDEST_PAIRWISE)
def _pairs(width: int) -> tuple[Array, ...]:
    return np.triu_indices(width, 1)


def _product(store: Store, literals: Array, guard: Array) -> None:
    """Lay the literals out in a grid, of which at most one row and one column is used (Chen 2010)."""
    count, width = literals.shape
    store.reserve(2 * literals.size, f"at-most-one on {width:,} literals")
    side = math.isqrt(width - 1) + 1
    for line in np.divmod(np.arange(width), side):
        used = store.fresh((count, int(line.max()) + 1))
        store.clause(-literals, used[:, line])
        at_most_one(store, used, "gte", guard)


def named_at_most(store: Store, literals: Array, bound: int, name: str, guard: Array) -> None:
    """Have PySAT encode one row, and copy its clauses to all of them."""
    count, width = literals.shape
    depth = width.bit_length()
    estimate = {
        "seqcounter": width * max(2 * bound, width / 100),  # PySAT takes quadratic time over it
        "totalizer": width * width / 2,
        "mtotalizer": 4 * width**1.5,
        "kmtotalizer": 8 * width * bound**0.5,
        "sortnetwrk": 2 * width * depth * depth,
        "cardnetwrk": 3 * width * (bound.bit_length() + 1) ** 2,
    }.get(name, width * depth)
    store.reserve(count * estimate, f"the {name} encoding of at most {bound:,} of {width:,}")
    variables, blocks = (_small_template if estimate < 1000 else _template)(width, bound, name)
    table = np.hstack([np.zeros((count, 1), np.int32), literals, store.fresh((count, variables - width))])
    for block in blocks:
        store.add(joined(np.sign(block) * table[:, np.abs(block)], -guard[:, None, None]))


def _template(width: int, bound: int, name: str) -> tuple[int, list[Array]]:
    from pysat.card import CardEnc, EncType

    formula = CardEnc.atmost(list(range(1, width + 1)), bound, width, encoding=getattr(EncType, name))
    by_width: dict[int, list[list[int]]] = {}
    for clause in formula.clauses:
        by_width.setdefault(len(clause), []).append(clause)
    blocks = [np.array(clauses, np.int32) for clauses in by_width.values()]
    return max([width, *(int(np.abs(block).max()) for block in blocks)]), blocks


_small_template = cache(_template)
