"""The stoch file of SMPS: which numbers of the core are random, and how."""

import bisect
import itertools
import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.formats.mps.cards import Card, Section, sections
from cpmodels.formats.mps.models import SIDE
from cpmodels.formats.mps.reader import Core
from cpmodels.model.variables import Array

Place: TypeAlias = tuple[int, int]  # a row and a column
_TITLES = (
    "STOCH",
    "NAME",
    "SCENARIOS",
    "INDEP",
    "BLOCKS",
    "DISTRIB",
    "NODES",
    "CHANCE",
    "ICC",
    "SIMPLE",
    "ROBUST",
)
_CONTINUOUS = ("UNIFORM", "NORMAL")
_SECOND = {"NORMAL": "variance", "UNIFORM": "upper end"}  # of their two numbers
_SLACK = 1e-3  # for probabilities that were rounded


@dataclass
class Factor:
    """Some numbers that change together, and independently of all others."""

    card: Card
    outcomes: list[dict[Place, float]] = field(default_factory=list)
    chances: list[float] = field(default_factory=list)
    law: str = "DISCRETE"  # otherwise there is one outcome and one chance, which are the law's two parameters


class Randomness:
    """A scenario is an array with a number for each of the `places`."""

    def __init__(self, document: Document, core: Core) -> None:
        self._core, self._factors = core, dict[object, Factor]()
        self.names: list[str] = []
        self.cards: dict[Place, Card] = {}
        for section in sections(document, _TITLES):
            law, change = ([*map(str.upper, section.header.words[1:]), "", ""])[:2]
            if section.title in ("STOCH", "NAME"):
                continue
            laws = ("", "DISCRETE", *_CONTINUOUS * (section.title == "INDEP"))
            if (
                section.title not in _TITLES[2:5]
                or law not in laws
                or change not in ("", "REPLACE", *("ADD", "MULTIPLY") * (law not in _CONTINUOUS))
            ):
                raise section.header.error(f"{quoted(' '.join(section.header.words))} is not supported")
            self._change = change
            getattr(self, f"_{section.title.lower()}")(section, law or "DISCRETE")
        self.places = list(self.cards)
        self._columns, self._tables = self._tabulated()
        self.is_continuous = any(factor.law in _CONTINUOUS for factor in self._factors.values())
        self.count = math.prod(len(factor.outcomes) for factor in self._factors.values())
        self.names = self.names if len(self._factors) == 1 else []

    def _base(self, place: Place) -> float:
        return self._core.sides.get(place[0], 0.0) if place[1] == SIDE else self._core.entries.get(place, 0.0)

    def _entries(self, card: Card) -> dict[Place, float]:
        core, name = self._core, card.words[0]
        if name not in core.columns and (
            name == core.sets.get("RANGES")
            or (name.upper() in ("UP", "LO", "FX") and len(card.words) % 2 == 0)
        ):
            raise card.error("random bounds and ranges are not supported")
        is_side = name == core.sets.get("RHS") or (
            name not in core.columns and ("RHS" not in core.sets or name.upper() == "RHS")
        )
        column, entries = SIDE if is_side else core.column(card, name), {}
        for row, value in card.pairs(1):
            self.cards.setdefault(place := (core.row(card, row), column), card)
            entries[place] = {"ADD": self._base(place) + value, "MULTIPLY": self._base(place) * value}.get(
                self._change, value
            )
        return entries

    def _outcome(
        self, key: object, card: Card, chance: float, entries: dict[Place, float], law: str = "DISCRETE"
    ) -> None:
        factor = self._factors.setdefault(key, Factor(card, law=law))
        if factor.outcomes and {law, factor.law} != {"DISCRETE"}:
            raise card.error("this number has a distribution already")
        if not (
            0 <= chance <= 1
            if law == "DISCRETE"
            else chance >= (0 if law == "NORMAL" else min(entries.values()))
        ):
            raise card.error(f"{chance:g} is no {_SECOND.get(law, 'probability')}")
        factor.outcomes.append(entries)
        factor.chances.append(chance)

    def _indep(self, section: Section, law: str) -> None:
        for card in section.cards:
            if len(card.words) not in (4, 5):
                raise card.error("expected a column, a row, a value, a period and a probability")
            entries = self._entries(Card(card.document, card.line, card.words[:3]))
            self._outcome(next(iter(entries)), card, card.number(-1), entries, law)

    def _blocks(self, section: Section, _: str) -> None:
        """A later outcome of a block lists only where it differs from the first."""
        entries = None
        for card in section.cards:
            if (
                card.words[0].upper() == "BL"
                and len(card.words) in (3, 4)
                and card.words[0] not in self._core.columns
            ):
                known = self._factors.get(name := card.words[1])
                self._outcome(
                    name, card, card.number(-1), entries := dict(known.outcomes[0] if known else {})
                )
            elif entries is None:
                raise card.error("expected BL, a block's name, a period and a probability")
            else:
                entries |= self._entries(card)

    def _scenarios(self, section: Section, _: str) -> None:
        entries, known = None, dict[str, dict[Place, float]]()
        for card in section.cards:
            if (
                card.words[0].upper() == "SC"
                and len(card.words) in (4, 5)
                and card.words[0] not in self._core.columns
            ):
                name, parent = (word.strip("'\"") for word in card.words[1:3])
                if name in known or (parent not in known and parent.upper() != "ROOT"):
                    raise card.error(
                        f"two scenarios are named {quoted(name)}"
                        if name in known
                        else f"the parent {quoted(parent)} is no earlier scenario"
                    )
                self._outcome(None, card, card.number(3), entries := dict(known.get(parent, {})))
                known[name] = entries
                self.names.append(name)
            elif entries is None:
                raise card.error("expected SC, a scenario's name, its parent, a probability and a period")
            else:
                entries |= self._entries(card)

    def _tabulated(self) -> tuple[list[list[int]], list[Array]]:
        """For each factor, where its numbers stand in a scenario, and their values in each outcome."""
        free, columns, tables = {place: i for i, place in enumerate(self.places)}, [], []
        for factor in self._factors.values():
            if factor.law == "DISCRETE" and abs(sum(factor.chances) - 1) > _SLACK:
                raise factor.card.error(
                    f"the probabilities that start here add up to {sum(factor.chances):g}, not 1"
                )
            own = list({place: None for outcome in factor.outcomes for place in outcome})
            if not all(place in free for place in own):
                raise factor.card.error("a number that changes here has another distribution too")
            columns.append([free.pop(place) for place in own])
            tables.append(
                np.array(
                    [[outcome.get(place, self._base(place)) for place in own] for outcome in factor.outcomes]
                )
            )
        return columns, tables

    def listed(self) -> tuple[Array, list[Fraction]]:
        """Return every scenario, and its probability as written."""
        scenarios, repeats = np.empty((self.count, len(self.places))), self.count
        for columns, table in zip(self._columns, self._tables, strict=True):
            repeats //= len(table)
            scenarios[:, columns] = table[np.arange(self.count) // repeats % len(table)]
        chances = [[Fraction(str(chance)) for chance in factor.chances] for factor in self._factors.values()]
        return scenarios, [math.prod(each, start=Fraction(1)) for each in itertools.product(*chances)]

    def draw(self, rng: np.random.Generator) -> Array:
        scenario, draws = np.empty(len(self.places)), rng.random(len(self._tables)).tolist()
        for factor, columns, table, draw in zip(
            self._factors.values(), self._columns, self._tables, draws, strict=True
        ):
            if factor.law == "DISCRETE":
                totals = list(itertools.accumulate(factor.chances))
                scenario[columns] = table[bisect.bisect(totals, draw * totals[-1])]
            else:
                first, second = table[0, 0], factor.chances[0]
                scenario[columns] = (
                    rng.normal(first, math.sqrt(second))
                    if factor.law == "NORMAL"
                    else first + draw * (second - first)
                )
        return scenario
