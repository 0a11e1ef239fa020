"""Reads the stoch file of SMPS, which says which numbers of the core are random, and their distribution."""

import bisect
import itertools
import math
import re
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from cpmodels.errors import quoted
from cpmodels.files.documents import Document, locating_errors
from cpmodels.formats.mps.cards import RHS, Card, Section, is_number, require_only_a_name, sections
from cpmodels.formats.mps.probabilities import unrounded_probabilities
from cpmodels.formats.mps.reader import Core
from cpmodels.limits import require_size
from cpmodels.model.variables import Array

Place: TypeAlias = tuple[int, int]  # a row, and a column or RHS
Entries: TypeAlias = dict[Place, float]

_SUPPORTED = ("STOCH", "NAME", "SCENARIOS", "INDEP", "BLOCKS")
_UNSUPPORTED = ("DISTRIB", "NODES", "CHANCE", "ICC", "SIMPLE", "ROBUST")
_CONTINUOUS = ("UNIFORM", "NORMAL")
_UNITS_PER_NUMBER = 5  # what a number counts towards the size limit


@dataclass
class _RandomElement:
    """Numbers that change together, and independently of all others.

    It is one entry of INDEP, one block of BLOCKS, or all of SCENARIOS. A continuous distribution has its two
    parameters where a discrete one has its first value and its first probability, as in the file.
    """

    card: Card  # the first that mentions it
    distribution: str
    outcomes: list[Entries] = field(default_factory=list)
    probabilities: list[float] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _Marginal:
    """A random element as a table."""

    distribution: str
    positions: tuple[int, ...]  # of its numbers in a scenario
    values: Array  # (outcomes, positions)
    probabilities: tuple[float, ...]  # as they are written
    exact_probabilities: tuple[Fraction, ...]  # what those were rounded from, if it is discrete


class Randomness:
    """The joint distribution of the random numbers. A scenario is an array with one for each of `places`.

    `count` is the number of scenarios unless `is_continuous`. `names` has their names, if the file gives any.
    """

    def __init__(self, document: Document, core: Core) -> None:
        reader = _StochReader(core)
        names = [*core.rows, *core.columns]
        for section in sections(document, _SUPPORTED + _UNSUPPORTED, core.is_fixed, names):
            reader.read(section)
        self.places = list(reader.places)
        unclaimed = {place: position for position, place in enumerate(self.places)}
        self._marginals = [_marginal(element, core, unclaimed) for element in reader.elements.values()]
        self.is_continuous = any(marginal.distribution in _CONTINUOUS for marginal in self._marginals)
        self.count = math.prod(len(marginal.values) for marginal in self._marginals)
        self.names = reader.scenario_names if len(self._marginals) == 1 else []

    def listed(self) -> tuple[Array, list[Fraction]]:
        """Return every scenario, and its probability. The last random element varies fastest."""
        scenarios = np.empty((self.count, len(self.places)))
        probabilities = [Fraction(1)]
        stride = self.count
        for marginal in self._marginals:
            stride //= len(marginal.values)
            outcomes = np.arange(self.count) // stride % len(marginal.values)
            scenarios[:, marginal.positions] = marginal.values[outcomes]
            probabilities = [p * q for p in probabilities for q in marginal.exact_probabilities]
        return scenarios, probabilities

    def draw(self, rng: np.random.Generator) -> Array:
        """Return a random scenario."""
        scenario = np.empty(len(self.places))
        uniforms = rng.random(len(self._marginals)).tolist()
        for marginal, uniform in zip(self._marginals, uniforms, strict=True):
            scenario[list(marginal.positions)] = _sample(marginal, uniform, rng)
        return scenario


def _sample(marginal: _Marginal, uniform: float, rng: np.random.Generator) -> Any:
    """Return the numbers of one random element, given a `uniform` draw from [0, 1)."""
    if marginal.distribution == "DISCRETE":
        cumulative = list(itertools.accumulate(marginal.probabilities))
        return marginal.values[bisect.bisect(cumulative, uniform * cumulative[-1])]
    if marginal.distribution == "NORMAL":
        mean = marginal.values[0, 0]
        variance = marginal.probabilities[0]
        return rng.normal(mean, math.sqrt(variance))
    low = marginal.values[0, 0]
    high = marginal.probabilities[0]
    return low + uniform * (high - low)


def _marginal(element: _RandomElement, core: Core, unclaimed: dict[Place, int]) -> _Marginal:
    """Tabulate an element, and take its places out of those that no other element has claimed."""
    card = element.card
    exact = []
    if element.distribution == "DISCRETE":
        with locating_errors(card.document, card.line):
            exact = unrounded_probabilities(element.probabilities)
    places = list(dict.fromkeys(place for outcome in element.outcomes for place in outcome))
    _require_room(card, len(places) * len(element.outcomes))
    if not all(place in unclaimed for place in places):
        raise card.error("a number that changes here has another distribution too")
    positions = tuple(unclaimed.pop(place) for place in places)
    defaults = {place: _core_value(core, place) for place in places}
    values = np.array([list((defaults | outcome).values()) for outcome in element.outcomes])
    return _Marginal(element.distribution, positions, values, tuple(element.probabilities), tuple(exact))


def _core_value(core: Core, place: Place) -> float:
    row, column = place
    return core.rhs.get(row, 0.0) if column == RHS else core.entries.get(place, 0.0)


def _require_room(card: Card, numbers: int) -> None:
    subject = f"{card.document.name}, line {card.line}: the table of the outcomes"
    require_size(_UNITS_PER_NUMBER * numbers, "units", subject)


class _StochReader:
    """Reads the sections of a stoch file into random elements."""

    def __init__(self, core: Core) -> None:
        self._core = core
        # An entry of INDEP is known by its place, a block by its name, and the scenarios by None.
        self.elements: dict[Place | str | None, _RandomElement] = {}
        self.places: dict[Place, None] = {}  # an ordered set, of all that are random
        self.scenario_names: list[str] = []
        self._modification = "REPLACE"  # how this section's values act on the core's
        self._stated: Entries = {}  # by the cards of the latest outcome
        self._inherited = 0  # how many numbers the outcomes have started with

    def read(self, section: Section) -> None:
        if section.title in ("STOCH", "NAME"):
            require_only_a_name(section, "SCENARIOS, INDEP or BLOCKS")
            return
        options = [word.upper() for word in section.header.words[1:]]
        distribution = options[0] if options else "DISCRETE"
        self._modification = options[1] if len(options) > 1 else "REPLACE"
        match section.title, distribution, self._modification:
            case "INDEP", "DISCRETE", "REPLACE" | "ADD" | "MULTIPLY":
                self._read_indep(section, distribution)
            case "INDEP", "UNIFORM" | "NORMAL", "REPLACE":
                self._read_indep(section, distribution)
            case "BLOCKS", "DISCRETE", "REPLACE" | "ADD" | "MULTIPLY":
                self._read_blocks(section)
            case "SCENARIOS", "DISCRETE", "REPLACE" | "ADD" | "MULTIPLY":
                self._read_scenarios(section)
            case _:
                raise section.header.error(f"{quoted(' '.join(section.header.words))} is not supported")

    def _read_indep(self, section: Section, distribution: str) -> None:
        for card in section.cards:
            if len(card.words) not in (4, 5):
                raise card.error("expected a column, a row, a value, a period and a probability")
            entries = self._entries(Card(card.document, card.line, card.words[:3]))
            (place,) = entries
            self._add_outcome(place, card, card.number(-1), entries, distribution)

    def _read_blocks(self, section: Section) -> None:
        """A later outcome of a block lists only where it differs from the first."""
        outcome: Entries | None = None
        for card in section.cards:
            if len(card.words) in (3, 4) and self._opens_outcome(card, "BL"):
                name = card.words[1]
                outcome = dict(self.elements[name].outcomes[0]) if name in self.elements else {}
                self._add_outcome(name, card, card.number(-1), outcome)
            elif outcome is None:
                raise card.error("expected BL, a block's name, a period and a probability")
            else:
                outcome.update(self._entries(card))

    def _read_scenarios(self, section: Section) -> None:
        """A scenario lists only where it differs from its parent. The parent ROOT is the core."""
        outcome: Entries | None = None
        by_name: dict[str, Entries] = {}
        for card in section.cards:
            if len(card.words) in (4, 5) and self._opens_outcome(card, "SC"):
                name = card.words[1].strip("'\"")
                parent = card.words[2].strip("'\"")
                if name in by_name:
                    raise card.error(f"two scenarios are named {quoted(name)}")
                if parent not in by_name and parent.upper() != "ROOT":
                    raise card.error(f"the parent {quoted(parent)} is no earlier scenario")
                outcome = dict(by_name.get(parent, {}))
                self._add_outcome(None, card, card.number(3), outcome)
                by_name[name] = outcome
                self.scenario_names.append(name)
            elif outcome is None:
                raise card.error("expected SC, a scenario's name, its parent, a probability and a period")
            else:
                outcome.update(self._entries(card))

    def _opens_outcome(self, card: Card, code: str) -> bool:
        """Return whether the card starts with this code, and is not an entry of a column of that name."""
        first, second, third = card.words[:3]
        is_entry = first in self._core.columns and second in self._core.rows and is_number(third)
        return first.upper() == code and not is_entry

    def _add_outcome(
        self,
        key: Place | str | None,
        card: Card,
        probability: float,
        entries: Entries,
        distribution: str = "DISCRETE",
    ) -> None:
        element = self.elements.setdefault(key, _RandomElement(card, distribution))
        if element.outcomes and (distribution in _CONTINUOUS or element.distribution in _CONTINUOUS):
            raise card.error("this number has a distribution already")
        if distribution == "DISCRETE" and not 0 <= probability <= 1:
            raise card.error(f"{probability:g} is no probability")
        if distribution == "NORMAL" and probability < 0:
            raise card.error(f"{probability:g} is no variance")
        if distribution == "UNIFORM" and probability < min(entries.values()):
            raise card.error(f"{probability:g} is no upper end")
        # An outcome takes over its parent's numbers, so a short file can state very many.
        self._inherited += len(entries)
        _require_room(card, self._inherited)
        self._stated = {}
        element.outcomes.append(entries)
        element.probabilities.append(probability)

    def _entries(self, card: Card) -> Entries:
        """Return the new numbers that a card gives, which has a column and pairs of a row and a value."""
        column = self._column(card)
        entries = {}
        for row_name, value in card.pairs(1):
            place = (self._core.row(card, row_name), column)
            self.places[place] = None
            if self._stated.setdefault(place, value) != value:
                raise card.error(
                    f"one outcome has two values for {quoted(card.words[0])} in the row {quoted(row_name)}"
                )
            if self._modification == "ADD":
                value += _core_value(self._core, place)
            elif self._modification == "MULTIPLY":
                value *= _core_value(self._core, place)
            entries[place] = value
        return entries

    def _column(self, card: Card) -> int:
        """Return the column that a card starts with, or RHS."""
        core = self._core
        name = card.words[0]
        rhs_name = core.set_names.get("RHS")
        if name in core.columns:
            if name == rhs_name:
                raise card.error(
                    f"{quoted(name)} names both a column and the right-hand sides; rename one of them"
                )
            return core.columns[name]
        is_bound = name.upper() in ("UP", "LO", "FX") and len(card.words) % 2 == 0
        if is_bound or name == core.set_names.get("RANGES"):
            raise card.error("random bounds and ranges are not supported")
        if rhs_name is None:  # only the usual names count, since any other word may be a misspelt column
            is_rhs = re.fullmatch(r"(?:RHS|RIGHT)[0-9]*", name.upper()) is not None
        else:
            is_rhs = name == rhs_name or name.upper() == "RHS"
        return RHS if is_rhs else core.column(card, name)
