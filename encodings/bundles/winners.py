"""Winner determination in a combinatorial auction, from a CATS file (Leyton-Brown et al. 2000).

Each bid offers a price for a set of goods. The model has a Boolean for each bid, and is a weighted set
packing.
"""

import re
from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

import _study as study

import cpmodels as cm

_HEADER = re.compile(r"(goods|bids|dummy) ([0-9]{1,9})")
_BID = re.compile(
    r"(?P<number>[0-9]{1,9}) "
    r"(?P<price>[0-9]{1,15}(\.[0-9]{0,15})?(e[-+]?0?[0-9])?)"
    r"(?P<goods>( [0-9]{1,9})+) ?#"
)


class Bid(NamedTuple):
    price: Decimal
    goods: frozenset[int]  # dummy goods, numbered after the real ones, make bids exclusive


def is_cats_file(path: str) -> bool:
    return bool(re.search(r"(?im)^\s*(goods|bids)\s+\d", cm.read_text(path)))


def read_bids(path: str) -> dict[int, Bid]:
    """Return the bids by their numbers."""
    sizes = {"dummy": 0}
    bids: dict[int, Bid] = {}
    for line_number, line in enumerate(cm.read_text(path).lower().split("\n"), 1):
        words = re.findall(r"[^\s;]+", line.partition("%")[0])
        text = " ".join(words)
        if header := _HEADER.fullmatch(text):
            sizes[header[1]] = int(header[2])
            continue
        in_preamble = "goods" not in sizes and "bids" not in sizes
        if in_preamble or not words or words[0] == "#":
            continue

        origin = f"{path}, line {line_number}"
        fields = _BID.fullmatch(text)
        if not fields:
            raise cm.Error(f"{origin}: expected a bid's number, its price, its goods and #")
        number = int(fields["number"])
        goods = frozenset(int(good) for good in fields["goods"].split())
        if number in bids:
            raise cm.Error(f"{origin}: this bid's number is taken")
        if max(goods) >= sizes.get("goods", 0) + sizes["dummy"]:
            raise cm.Error(f"{origin}: there is no good {max(goods)}")
        bids[number] = Bid(Decimal(fields["price"]), goods)

    if len(bids) != sizes.get("bids"):
        raise cm.Error(
            f"{path}: expected a line `bids {len(bids)}`, as there are so many; the file may be cut short"
        )
    return bids


def set_packing(bids: list[Bid]) -> cm.Model:
    bids_for: dict[int, list[int]] = defaultdict(list)
    for index, bid in enumerate(bids):
        for good in bid.goods:
            bids_for[good].append(index)

    model = cm.Model()
    wins = model.bool_array("wins", len(bids))
    # Each good goes to at most one of the bids for it.
    model.add(wins[indices].sum() <= 1 for indices in bids_for.values())
    model.maximize(wins @ [bid.price for bid in bids])
    return model


def determine_winners(bids: dict[int, Bid], time_limit: float | None) -> study.Report:
    if not bids:
        return {"status": "optimal", "revenue": 0, "winners": []}
    result = cm.solve(set_packing(list(bids.values())), time_limit=time_limit)
    if not result:
        raise cm.Error(f"no winners were found: {result.reason}")

    winners = [number for number, wins in zip(bids, result.solution["wins"], strict=True) if wins]
    sold = [good for number in winners for good in bids[number].goods]
    study.require(len(sold) == len(set(sold)), "no good is sold twice")
    revenue = float(sum(bids[number].price for number in winners))
    report: study.Report = {"status": result.status, "revenue": revenue, "winners": winners}
    if result.reason:
        report["reason"] = result.reason
    return report
