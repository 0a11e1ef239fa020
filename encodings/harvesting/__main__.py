"""Harvesting against the worst case, after Ermon, Conrad, Gomes and Selman (2010).

FILE has the columns `parameter` and `value`, for any of those in encodings/harvesting/halibut.csv.
"""

import dataclasses
import sys
import warnings
from argparse import Namespace
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

import _study as study
import numpy as np
from fishery import Fishery, Policy

import cpmodels as cm

MUST_BE_POSITIVE = ("crowding", "catchability", "stock", "grid")
UPPER_LIMITS = {"survival": 0.999, "rate": 0.999, "elasticity": 10}


def read_fishery(path: str, meanings: study.Meanings) -> Fishery:
    names = [field.name for field in dataclasses.fields(Fishery)]
    rows = study.read_rows(path, meanings, ["parameter", "value"])
    parameters: study.Report = {}
    for row in study.by_name(rows, "parameter").values():
        name = study.word(row, "parameter", names)
        if name == "years":
            parameters[name] = study.integer(row, "value", low=1, high=1000)
        else:
            parameters[name] = study.number(row, "value", high=UPPER_LIMITS.get(name, 1e15))
        if name in MUST_BE_POSITIVE and parameters[name] == 0:
            raise cm.Error(f"{row.origin}: the {name} must be more than 0")

    fishery = Fishery(**parameters)
    if fishery.worst > fishery.best or fishery.survival + fishery.worst * fishery.reproduction == 0:
        raise cm.Error(f"{path}: `worst` must not be above `best`, and something must survive it")
    points = fishery.max_stock / fishery.grid
    if not 20 <= points <= 2e7 / fishery.years:
        raise cm.Error(
            f"{path}: the stock can reach {fishery.max_stock:g}, so the grid has "
            f"{points:,.0f} points; choose another"
        )
    return fishery


def plot(path: str, fishery: Fishery, policies: dict[str, Policy]) -> None:
    with study.figure(path, 10, 4) as figure:
        rule, history = figure.subplots(1, 2)
        left = np.array([policies["optimal"](0, stock) for stock in fishery.stocks])
        rule.plot(fishery.stocks, fishery.stocks - left, label="catch")
        rule.plot(fishery.stocks, left, "--", label="left")
        rule.set(xlabel="stock", title="The first year's rule")
        rule.legend(frameon=False)

        for (name, policy), style in zip(policies.items(), ("-", "--", ":"), strict=True):
            stocks = [stock for stock, _ in fishery.worst_case_path(policy)]
            history.plot(range(1, fishery.years + 1), stocks, style, label=name)
        history.set(xlabel="year", ylabel="stock", ylim=(0, None), title="Under the worst growth")
        history.legend(frameon=False)


def main(options: Namespace) -> study.Report:
    fishery = read_fishery(options.file, options.meanings) if options.file else Fishery()
    values, escapements = fishery.minimax()
    fast_values, rules = fishery.thresholds()

    # The paper's theorem, that two thresholds are optimal, does not cover even the halibut. So it is checked.
    agree = bool(np.allclose(values, fast_values, rtol=1e-9, atol=1e-9 * np.abs(values).max()))
    if not agree:
        warnings.warn(
            "two thresholds do not describe this stock's best policy, so the full program's is used",
            stacklevel=1,
        )

    def optimal(year: int, stock: float) -> float:
        return rules[year].escapement(stock) if agree else fishery.look_up(escapements[year], stock)

    policies: dict[str, Policy] = {
        "optimal": optimal,
        # A rolling horizon looks as far ahead every year, and so always follows the first year's rule.
        "rolling horizon": lambda _year, stock: optimal(0, stock),
        "constant rate": lambda _year, stock: stock * (1 - fishery.rate),
    }
    if options.plot:
        plot(options.plot, fishery, policies)
    return {
        "first year": rules[0]._asdict() if agree else None,
        "last year": rules[-1]._asdict() if agree else None,
        "the fast search agrees with the full program": agree,
        "guaranteed value": float(np.interp(fishery.stock, fishery.stocks, values)),
        "profit under the worst growth": {name: fishery.profit(policy) for name, policy in policies.items()},
    }


study.run(study.parser(__doc__), main)
