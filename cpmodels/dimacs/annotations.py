"""The comments by which a DIMACS or OPB file tells a model counter what to count."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from cpmodels.clauses import TRUE
from cpmodels.dimacs.extensions import comments
from cpmodels.dimacs.origins import Origin
from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.model.variables import Array

# Those that may be prose count only if they have the form of their tool's line.
_CLOSED_LIST = r"(?:[ \t]+[-~]?x?\d+)+[ \t]+0"
_FOREIGN = rf"(?:max|p[ \t]+(?!show|optshow|weight|w?cnf)[a-z]+){_CLOSED_LIST}"
_LINE = re.compile(
    r"(t[ \t]+(?:p?wp?mc|p?mc)|p[ \t]+(?:show|optshow|weight)\b.*|ind[ \t,;]+[-+]?x?\d.*"
    rf"|project(?:[ \t]+[-~]?x?\d+)++|(?:ind|project)(?:[ \t]+\w+)+[ \t]+0|{_FOREIGN}"
    r"|weights?(?:[ \t]+[-+.\de/]+)+|w[ \t]+[-~]?x?\d+[ \t]+[-+.\de/]+(?:[ \t]+0)?"
    r"|must[ \t]+(?:multiply|shift|divide)[ \t]+by[ \t].*"
    r")[ \t]*$",
    re.IGNORECASE,
)
_WEIGHT = re.compile(r"(?i)p\s+weight\s+([-+]?\d{1,18})\s+([-+.\d/]{1,400}(?:e[-+]?\d{1,3})?)(?:\s+0)?\s*")
_MULTIPLIER = re.compile(
    r"(?i)must\s+multiply\s+by\s+"
    r"(?:2\s*(?:\*\*|\^)\s*(?P<power>\d{1,7})|(?P<factor>[-+.\d/]{1,4000}(?:e[-+]?\d{1,3})?))(?:\s+0)?\s*"
)
_SHOWN = re.compile(r"(p\s+show|ind|project)\b(.*)", re.IGNORECASE)
_DETERMINED = re.compile(r"(p\s+optshow)\b(.*)", re.IGNORECASE)


@dataclass(frozen=True)
class Annotations:
    """The text of each comment, by its line in the document."""

    lines: dict[int, str]
    document: Document
    marker: str = "c"  # that starts a comment
    origin: Origin = field(default_factory=Origin)

    @staticmethod
    def of(document: Document, marker: str = "c") -> "Annotations":
        lines = {}
        number = 1
        counted = 0
        for comment in comments(document, marker, "[tpiwm]"):
            if match := _LINE.match(comment[1].decode(errors="replace")):
                number += document.data.count(b"\n", counted, comment.start())
                counted = comment.start()
                lines[number] = match[1].rstrip()
        return Annotations(lines, Document(document.name, b""), marker, Origin.of(document, marker))

    def by_number(self, names: Sequence[str]) -> "Annotations":
        """Return the lines of an OPB file whose variables have these names, with numbers in their place."""
        if self._weighing():
            raise self.document.error(
                "a weight goes by its variable's number, so name the variables x1, x2 and so on",
                min(self._weighing()),
            )
        numbers = {name: str(number) for number, name in enumerate(names, 1)}
        lines = dict(self.lines)
        for line, text in self.lines.items():
            match = _SHOWN.match(text) or _DETERMINED.match(text)
            if not match or _is_unclosed(text):
                continue
            listed = [f"x{word}" if word.isdecimal() else word for word in _words(match[2])]
            for name in listed:
                if name not in numbers:
                    cause = f"the count is to be over {quoted(name)}, but no constraint has that variable"
                    raise self.document.error(cause, line)
            lines[line] = " ".join([match[1], *(numbers[name] for name in listed), "0"])
        return replace(self, lines=lines)

    def shown(self, variables: int) -> Array | None:
        """Return the variables that the count is projected on, if any line names them."""
        for number, text in self.lines.items():
            if _is_unclosed(text):
                raise self.document.error(
                    f"{self._quoted(text)} may be a projection for clasp, or only a comment; end it with 0, "
                    "or delete it",
                    number,
                )
            if re.fullmatch(_FOREIGN, text, re.IGNORECASE):
                raise self.document.error(
                    f"{self._quoted(text)} asks for a kind of count that cpmodels does not make; "
                    "delete the line to count the solutions",
                    number,
                )
        return self._listed(_SHOWN, variables)

    def determined(self, variables: int) -> Array:
        """Return Arjun's further variables. The shown ones fix their values, so only their weights count."""
        listed = self._listed(_DETERMINED, variables)
        return np.empty(0, np.int64) if listed is None else listed

    def _listed(self, pattern: re.Pattern[str], variables: int) -> Array | None:
        lists = {number: match[2] for number, text in self.lines.items() if (match := pattern.match(text))}
        if not lists:
            return None
        found = []
        for number, text in lists.items():
            for word in _words(text):
                match = re.fullmatch(r"[+xX]?([0-9]{1,18})", word)
                if not match or not 1 <= int(match[1]) <= variables:
                    raise self.document.error(
                        f"the count is to be over {quoted(word)}, but the variables are 1 to {variables}",
                        number,
                    )
                found.append(int(match[1]))
        return np.unique(np.array(found, np.int64))

    def _quoted(self, text: str) -> str:
        return quoted(f"{self.marker} {text}")

    def _weighing(self) -> dict[int, str]:
        return {number: text for number, text in self.lines.items() if re.match(r"(?i)p\s+weight|w", text)}

    def _multiplying(self) -> dict[int, str]:
        return {number: text for number, text in self.lines.items() if text.lower().startswith("must")}

    def require_no_weights(self) -> None:
        """The weighted count and the number of solutions are both of use, so the user must say which."""
        lines = self._weighing()
        if lines:
            raise self.document.error(
                "this line gives a weight; add up the weights with --weighted, or count each solution once "
                "with --unweighted (in Python, weighted=True or weighted=False)",
                min(lines),
            )

    def multiplier(self) -> Fraction:
        """Return the factor by which a preprocessor such as Arjun makes up for what it has removed."""
        factors = {number: self._factor(number, text) for number, text in self._multiplying().items()}
        if len(factors) > 1:
            raise self.document.error("the count has a multiplier already", sorted(factors)[1])
        return next(iter(factors.values()), Fraction(1))

    def whole_multiplier(self) -> int:
        multiplier = self.multiplier()
        if multiplier.denominator != 1 or multiplier < 0:
            raise self.document.error(
                "this multiplier is not a whole number, so it is for a count with --weighted",
                min(self._multiplying()),
            )
        return int(multiplier)

    def _factor(self, number: int, text: str) -> Fraction:
        match = _MULTIPLIER.fullmatch(text)
        if match and match["power"]:
            return Fraction(2 ** int(match["power"]))
        factor = _fraction(match["factor"]) if match else None
        if factor is None:
            expected = f"'{self.marker} MUST MULTIPLY BY NUMBER'"
            raise self.document.error(f"expected {expected}, found {self._quoted(text)}", number)
        return factor

    def weights(self, variables: int) -> dict[int, Fraction]:
        """If only one literal of a variable has a weight, the other's is 1 less that."""
        given: dict[int, Fraction] = {}
        for number, text in self._weighing().items():
            literal, weight = self._weight(number, text, variables)
            if given.setdefault(literal, weight) != weight:
                raise self.document.error(f"the literal {literal} has another weight already", number)
        for literal, weight in given.items():
            if -literal not in given and not 0 <= weight <= 1:
                raise self.document.error(
                    f"{-literal} needs a weight too, as that of {literal} is not from 0 to 1"
                )
        return {-literal: 1 - weight for literal, weight in given.items()} | given

    def _weight(self, number: int, text: str, variables: int) -> tuple[int, Fraction]:
        match = _WEIGHT.fullmatch(text)
        weight = _fraction(match[2]) if match else None
        if not match or weight is None or not 0 < abs(int(match[1])) <= variables:
            expected = f"'{self.marker} p weight LITERAL WEIGHT 0', for a variable from 1 to {variables}"
            raise self.document.error(f"expected {expected}, found {self._quoted(text)}", number)
        return int(match[1]), weight

    def encoded(self, literals: Array, variables: int) -> list[str]:
        """Return lines that give the same count for an encoding with so many variables.

        Our variable v is `literals[v - 1]` in it, which may be a constant or stand for several of ours. The
        encoding's own variables need not be fixed by ours, so they are always projected away.
        """
        own = np.arange(1, len(literals) + 1)
        if variables == len(literals) and np.array_equal(literals, own):
            return list(self.lines.values())
        weights = self.weights(len(literals))
        shown = self.shown(len(literals))
        if shown is None:
            shown = own
        elif weights:
            shown = np.union1d(shown, self.determined(len(literals)))
        projection = np.setdiff1d(np.abs(literals[shown - 1]), [TRUE]).tolist()
        lines = ["t pwmc" if weights else "t pmc", " ".join(map(str, ["p show", *projection, 0]))]
        if weights:
            kept = set(shown.tolist())
            weights = {literal: weight for literal, weight in weights.items() if abs(literal) in kept}
            moved = self._moved(weights, literals, projection)
            lines += [f"p weight {literal} {weight} 0" for literal, weight in moved.items()]
        return [*lines, *self._multiplying().values()]

    def _moved(self, weights: dict[int, Fraction], literals: Array, shown: list[int]) -> dict[int, Fraction]:
        moved: dict[int, Fraction] = {}
        for literal, weight in weights.items():
            image = int(literals[literal - 1] if literal > 0 else -literals[-literal - 1])
            moved[image] = moved.get(image, 1) * weight
        moved.pop(-TRUE, None)
        constant = moved.pop(TRUE, 1)
        if constant == 1:
            return moved
        if not shown:
            raise self.document.error(
                "the constraints fix every variable, so the clauses have none to carry this weight; "
                "delete the weights",
                min(self._weighing()),
            )
        # A multiplier would scale the unweighted count too. Each solution has one of these two literals.
        for literal in shown[0], -shown[0]:
            moved[literal] = moved.get(literal, Fraction(1)) * constant
        return moved


def _is_unclosed(text: str) -> bool:
    """A line such as `project 1` has a meaning for clasp, but could well be a title."""
    return text.lower().startswith("project") and text.split()[-1] != "0"


def _words(text: str) -> list[str]:
    """Split a list of variables, and leave out the zeros that end it."""
    return [word for word in re.split(r"[\s,;]+", text) if word.strip("0")]


def _fraction(text: str) -> Fraction | None:
    try:
        return Fraction(text)
    except (ValueError, ArithmeticError):
        return None
