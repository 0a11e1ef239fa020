"""The comments by which a DIMACS or OPB file tells a model counter what to count.

They follow the Model Counting Competition (`c t`, `c p show`, `c p weight`), or a tool: ApproxMC's `c ind`,
clasp's `c project`, and Arjun's `c p optshow` and `c MUST MULTIPLY BY`.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from fractions import Fraction

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.clauses import TRUE
from cpmodels.dimacs.extensions import comments
from cpmodels.dimacs.origins import Origin
from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.frozen import frozen
from cpmodels.model.variables import Array

_CLOSED_LIST = r"(?:[ \t]+[-~]?x?\d+)+[ \t]+0"
_UNSUPPORTED = rf"(?:max|p[ \t]+(?!show|optshow|weight|w?cnf)[a-z]+){_CLOSED_LIST}"  # other kinds of count
# The comments that are annotations. Where the first word could start prose, the rest must have the tool's
# form.
_FORMS = (
    r"t[ \t]+(?:p?wp?mc|p?mc)",
    r"p[ \t]+(?:show|optshow|weight)\b.*",
    r"ind[ \t,;]+[-+]?x?\d.*",
    r"project(?:[ \t]+[-~]?x?\d+)++",
    r"(?:ind|project)(?:[ \t]+\w+)+[ \t]+0",
    _UNSUPPORTED,
    r"weights?(?:[ \t]+[-+.\de/]+)+",
    r"w[ \t]+[-~]?x?\d+[ \t]+[-+.\de/]+(?:[ \t]+0)?",
    r"must[ \t]+(?:multiply|shift|divide)[ \t]+by[ \t].*",
)
_FIRST_LETTERS = "[tpiwm]"  # of those forms
_ANNOTATION = re.compile(rf"({'|'.join(_FORMS)})[ \t]*$", re.IGNORECASE)
_WEIGHT = re.compile(r"(?i)p\s+weight\s+([-+]?\d{1,18})\s+([-+.\d/]{1,400}(?:e[-+]?\d{1,3})?)(?:\s+0)?\s*")
_MULTIPLIER = re.compile(
    r"(?i)must\s+multiply\s+by\s+"
    r"(?:2\s*(?:\*\*|\^)\s*(?P<power>\d{1,7})|(?P<factor>[-+.\d/]{1,4000}(?:e[-+]?\d{1,3})?))(?:\s+0)?\s*"
)
_SHOWN = re.compile(r"(p\s+show|ind|project)\b(.*)", re.IGNORECASE)
_DETERMINED = re.compile(r"(p\s+optshow)\b(.*)", re.IGNORECASE)


@frozen
class Annotations:
    """A file's annotations. Each is parsed, and a fault in it reported, only when a count needs it."""

    lines: Mapping[int, str]  # the text of each, by line number
    document: Document  # it has the file's name, for errors, but not its content
    marker: str = "c"  # that starts a comment
    origin: Origin = field(default_factory=Origin)

    @staticmethod
    def of(document: Document, marker: str = "c") -> "Annotations":
        """Collect the annotations of a file, in which comments start with the `marker`."""
        lines = {}
        number = 1  # of the line at the offset `counted`
        counted = 0
        for comment in comments(document, marker, _FIRST_LETTERS):
            if match := _ANNOTATION.match(comment[1].decode(errors="replace")):
                number += document.data.count(b"\n", counted, comment.start())
                counted = comment.start()
                lines[number] = match[1].rstrip()
        return Annotations(lines, Document(document.name, b""), marker, Origin.of(document, marker))

    def by_number(self, names: Sequence[str]) -> "Annotations":
        """For an OPB file whose variables have these names, replace each name by its place, from 1."""
        if self._weight_lines():
            raise self.document.error(
                "a weight goes by its variable's number, so name the variables x1, x2 and so on",
                min(self._weight_lines()),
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
            if re.fullmatch(_UNSUPPORTED, text, re.IGNORECASE):
                raise self.document.error(
                    f"{self._quoted(text)} asks for a kind of count that cpmodels does not make; "
                    "delete the line to count the solutions",
                    number,
                )
        return self._listed(_SHOWN, variables)

    def determined(self, variables: int) -> Array:
        """Return the variables of `p optshow`. The shown ones determine them, so only their weights count."""
        listed = self._listed(_DETERMINED, variables)
        return np.empty(0, np.int64) if listed is None else listed

    def _listed(self, pattern: re.Pattern[str], variables: int) -> Array | None:
        """Return all the variables in the lines with this pattern, or None if there is no such line."""
        lists = {}
        for number, text in self.lines.items():
            if match := pattern.match(text):
                lists[number] = match[2]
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
        return distinct_values(np.array(found, np.int64))

    def _quoted(self, text: str) -> str:
        return quoted(f"{self.marker} {text}")

    def _weight_lines(self) -> dict[int, str]:
        return {number: text for number, text in self.lines.items() if re.match(r"(?i)p\s+weight|w", text)}

    def _multiplier_lines(self) -> dict[int, str]:
        return {number: text for number, text in self.lines.items() if text.lower().startswith("must")}

    def require_no_weights(self) -> None:
        """Refuse a file with weights: the user must choose between its weighted and its plain count."""
        lines = self._weight_lines()
        if lines:
            raise self.document.error(
                "this line gives a weight; add up the weights with --weighted, or count each solution once "
                "with --unweighted (in Python, weighted=True or weighted=False)",
                min(lines),
            )

    def multiplier(self) -> Fraction:
        """Return the factor by which a preprocessor such as Arjun makes up for what it has removed."""
        factors = {number: self._factor(number, text) for number, text in self._multiplier_lines().items()}
        if len(factors) > 1:
            raise self.document.error("the count has a multiplier already", sorted(factors)[1])
        return next(iter(factors.values()), Fraction(1))

    def integer_multiplier(self) -> int:
        """Return the multiplier for a count without weights, which must be a natural number."""
        multiplier = self.multiplier()
        if multiplier.denominator != 1 or multiplier < 0:
            raise self.document.error(
                "this multiplier is not a whole number, so it is for a count with --weighted",
                min(self._multiplier_lines()),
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
        """Return the weights by literal. If a literal has the weight w, its negation's default is 1 - w."""
        given: dict[int, Fraction] = {}
        for number, text in self._weight_lines().items():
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
        """Return the annotations that give the same count for an encoding of the file's constraints.

        The encoding has so many `variables`. In it, the file's variable v is `literals[v - 1]`, which may be
        a constant or stand for several of the file's. The encoding's auxiliary variables need not be
        determined by the file's, so they are always projected away.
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
            for literal, weight in self._encoded_weights(weights, literals, projection).items():
                lines.append(f"p weight {literal} {weight} 0")
        return [*lines, *self._multiplier_lines().values()]

    def _encoded_weights(
        self, weights: dict[int, Fraction], literals: Array, shown: list[int]
    ) -> dict[int, Fraction]:
        """Move each weight to its literal's image in the encoding. Weights with one image are multiplied."""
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
                min(self._weight_lines()),
            )
        # A multiplier would scale the unweighted count too. Each solution has one of these two literals.
        for literal in shown[0], -shown[0]:
            moved[literal] = moved.get(literal, Fraction(1)) * constant
        return moved


def _is_unclosed(text: str) -> bool:
    """Return whether it is a line such as `project 1`, which clasp reads but which could be a title."""
    return text.lower().startswith("project") and text.split()[-1] != "0"


def _words(text: str) -> list[str]:
    """Split a list of variables, and leave out the zeros that end it."""
    return [word for word in re.split(r"[\s,;]+", text) if word.strip("0")]


def _fraction(text: str) -> Fraction | None:
    try:
        return Fraction(text)
    except (ValueError, ArithmeticError):
        return None
