"""Markets that are generated, or read from a user's table."""

import _study as study
import numpy as np
from market import Buy, Market, Sell

import cpmodels as cm


def random_market(buys: int, sells: int, seed: int, density: float = 0.6) -> Market:
    """Generate a market in which each link has the probability `density`, and each delivery has a link."""
    rng = np.random.RandomState(seed)
    linked = rng.random_sample((sells, buys)) < density
    linked[range(sells), rng.randint(buys, size=sells)] = True
    supplies = [
        Buy(
            f"b{u + 1}",
            capacity=rng.randint(2, 7),
            price=rng.randint(6, 15),
            failure=rng.randint(5, 35) / 100,
        )
        for u in range(buys)
    ]
    deliveries = [
        Sell(
            f"s{i + 1}",
            capacity=rng.randint(2, 7),
            price=rng.randint(35, 60),
            penalty=rng.randint(80, 200),
            links=tuple(np.flatnonzero(linked[i]).tolist()),
        )
        for i in range(sells)
    ]
    return Market(supplies, deliveries)


def read_market(path: str, meanings: study.Meanings = None) -> Market:
    rows = study.read_rows(
        path, meanings, ["kind", "name", "capacity", "price"], ["failure", "penalty", "links"]
    )
    buy_rows, sell_rows = map(study.by_name, study.by_kind(rows, "buy", "sell"))
    if not sell_rows or not 1 <= len(buy_rows) <= 60:
        raise cm.Error(f"{path}: a market needs a row of the kind sell, and from 1 to 60 of the kind buy")
    buys = [
        Buy(
            name,
            capacity=study.integer(row, "capacity"),
            price=study.number(row, "price"),
            failure=study.number(row, "failure", high=1),
        )
        for name, row in buy_rows.items()
    ]
    sells = [
        Sell(
            name,
            capacity=study.integer(row, "capacity"),
            price=study.number(row, "price"),
            penalty=study.number(row, "penalty"),
            links=_links(row, list(buy_rows)),
        )
        for name, row in sell_rows.items()
    ]
    return Market(buys, sells)


def _links(row: study.Row, supplies: list[str]) -> tuple[int, ...]:
    """The cell has one name, which may hold spaces; or a list of names; or nothing, for all the supplies."""
    if str(row.links) in supplies:
        return (supplies.index(str(row.links)),)
    names = study.words(row, "links") or supplies
    return tuple(sorted({supplies.index(study.match_choice(row, "link", name, supplies)) for name in names}))
