"""A two-stage problem from the three files of SMPS (Birge et al. 1987)."""

import math
import os
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from cpmodels.errors import Error, spoken
from cpmodels.files.documents import Document, blamed, read_document
from cpmodels.files.writing import COMPRESSED_SUFFIXES, plain_suffix
from cpmodels.formats.mps.cards import SIDE
from cpmodels.formats.mps.checking import SECOND_INTEGERS, SECOND_REALS, Uncertainty
from cpmodels.formats.mps.detection import SUFFIXES, role_of
from cpmodels.formats.mps.models import Table
from cpmodels.formats.mps.periods import later_columns
from cpmodels.formats.mps.randomness import Randomness
from cpmodels.formats.mps.reader import Core
from cpmodels.formats.mps.two_stage import SmpsProblem
from cpmodels.limits import current_size_limit
from cpmodels.model.expression import Expr, join, spread, stack
from cpmodels.model.model import Labelled, Model
from cpmodels.model.variables import Array, Reals
from cpmodels.stochastic.extensive_form import ExtensiveForm, Group

_UNITS_PER_ENTRY = 10


def _companions(document: Document) -> dict[str, Document]:
    """Return the core, time and stoch files: those that the file lists, or those with its stem."""
    folder, name = os.path.split(document.name)
    if not os.path.isfile(document.name):
        raise document.error("an SMPS problem is three files, so give the name of one of them")
    if role := role_of(document):
        stem = name[: name.lower().rindex(suffix)] if (suffix := plain_suffix(name)) else name
        found, others = {role: document}, sorted(os.listdir(folder or "."))
        for role in (role for role in SUFFIXES if role not in found):
            names = [
                (stem + suffix + end).lower()
                for suffix in SUFFIXES[role]
                for end in ("", *COMPRESSED_SUFFIXES)
            ]
            if (
                other := next(
                    (other for wanted in names for other in others if other.lower() == wanted), None
                )
            ) is None:
                raise document.error(
                    f"found no {role} file {stem}{SUFFIXES[role][0]} beside it; if that has another name, "
                    "list the three names in a .smps file"
                )
            found[role] = read_document(os.path.join(folder, other))
        return found
    lines = [line.strip() for line in document.text.split("\n")]
    names = [line for line in lines if line and line[0] not in "*#"]
    documents = [read_document(os.path.join(folder, name)) for name in names if len(names) == 3]
    found = {role: each for each in documents if (role := role_of(each))}
    if len(found) < 3:
        raise document.error("expected the names of a core, a time and a stoch file, one on each line")
    return found


class _Stacker:
    """Builds all the scenarios at once, as they differ only in numbers."""

    def __init__(self, core: Core, later: Array, randomness: Randomness, total: float) -> None:
        self._core, self._later, self._table = core, later, Table(core, randomness.places)
        self._random = [self._table.places[place] for place in randomness.places]
        # Rounded probabilities may add up to a `total` that is not quite 1. The first stage is paid for once.
        self._scales = np.ones(len(self._table.numbers))
        varying = {row for row, _ in randomness.places}
        for (row, column), i in self._table.places.items():
            if column != SIDE and later[column]:
                varying.add(row)
            if row == core.objective and (
                (column != SIDE and later[column]) or (row, column) in randomness.cards
            ):
                self._scales[i] = total
        self._varying = np.isin(np.arange(len(core.rows)), list(varying))

    def __call__(self, scenarios: Sequence[Any], titles: Any, first: Sequence[str]) -> ExtensiveForm:
        core, table, model, count = self._core, self._table, Model(), len(scenarios)
        shared = np.array([core.columns[name] for name in first], np.int64)
        parts, places, names = [], [shared], {}
        decision = (
            stack([table.declare(model, name, core.columns[name]) for name in first]) if first else None
        )
        own = np.setdiff1d(np.arange(len(core.columns)), shared)
        for kind, name, columns in (
            ("integers", SECOND_INTEGERS, own[table.integral[own]]),
            ("reals", SECOND_REALS, own[~table.integral[own]]),
        ):
            if len(columns):
                parts.append(self._own(model, name, columns, count))
                names[kind] = name
                places.append(columns)
        parts = parts if decision is None else [spread(decision, (count, len(first))), *parts]
        values = join(parts, partial(np.concatenate, axis=1))[:, np.argsort(np.concatenate(places))]
        numbers = np.tile(table.numbers, (count, 1))
        numbers[:, self._random] = np.array(scenarios).reshape(count, -1)
        varying = self._varying | (decision is None)
        table.add_rows(model, values, np.flatnonzero(varying), numbers, partial(_in_scenario, titles))
        group = Group(
            np.arange(count),
            table.objective(values, numbers * self._scales),
            names,
            range(len(model.requirements)),
        )
        table.add_rows(model, values[0], np.flatnonzero(~varying), table.numbers, partial(_in_scenario, None))
        labels = np.array(list(core.columns), object)
        return ExtensiveForm(
            model,
            [group],
            core.maximise,
            {kind: labels[columns].tolist() for kind, columns in zip(names, places[1:], strict=True)},
        )

    def _own(self, model: Model, name: str, columns: Array, count: int) -> Expr:
        table, shape = self._table, (count, len(columns))
        low, high = table.low[columns], table.high[columns]
        if not table.is_exact(columns):
            return model.declare(name, shape, Reals(low, high, bool(table.integral[columns[0]])), False)
        array = model.int_array(name, shape, range(int(np.ceil(low.min())), int(np.floor(high.max())) + 1))
        inside = (array >= np.ceil(low)) & (array <= np.floor(high))
        model.requirements.append(
            Labelled(inside, None, partial(_bounds_of, list(self._core.columns), columns))
        )
        return array


def _in_scenario(titles: Any, scenario: int) -> str:
    return "" if titles is None else f"in {titles(scenario)}, "


def _bounds_of(names: list[str], columns: Array, position: int) -> str:
    return f"the bounds of {spoken(names[columns[position % len(columns)]])}"


def read_smps(document: Document) -> SmpsProblem:
    files = _companions(document)
    core = Core.read(files["core"])
    later = later_columns(files["time"], core)
    randomness = Randomness(files["stoch"], core)
    first = [name for name, column in core.columns.items() if not later[column]]
    size = _UNITS_PER_ENTRY * randomness.count * (len(core.entries) + len(core.rows) + len(core.columns))
    with blamed(document):
        if not randomness.is_continuous and size <= current_size_limit():
            scenarios, chances = randomness.listed()
            total = sum(chances, Fraction(0))
            stacker = _Stacker(core, later, randomness, float(total))
            problem = SmpsProblem.of_stacker(
                stacker, first, list(scenarios), [p / total for p in chances], randomness.names
            )
            problem.read_from(core, Uncertainty(places=randomness.places, later=later, total=total))
            return problem
        count = (
            "endless"
            if randomness.is_continuous
            else f"{randomness.count:,}"
            if randomness.count < 10**15
            else f"about 10^{int(math.log10(randomness.count))}"
        )
        problem = SmpsProblem.of_stacker(_Stacker(core, later, randomness, 1), first, randomness.draw)
        problem.read_from(core, Uncertainty(places=randomness.places, later=later))
        problem.refusal = Error(
            f"{document.name}: its {count} scenarios are too many to list within "
            f"the size limit; sample them, "
            "with `cpmodels stochastic approximate` or stochastic.approximate"
        )
        return problem
