"""The answers that SAT and MaxSAT solvers print."""

import re
from collections.abc import Mapping

import numpy as np

from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.frozen import frozen
from cpmodels.model.variables import Array

# Whether each answer says that there is a solution. None is for "unknown".
_ANSWERS = {
    "SAT": True,
    "SATISFIABLE": True,
    "OPTIMUM": True,
    "OPTIMUM FOUND": True,
    "UNSAT": False,
    "UNSATISFIABLE": False,
    "UNKNOWN": None,
    "INDET": None,
    "INDETERMINATE": None,
    "UNSUPPORTED": None,
}
_COST = re.compile(r"\s*[oO]\s+([-+]?\d{1,100}(?:\.\d{1,100})?)(?:\s|$)")
_VALUES = re.compile(r"\s*[vV](?:\s(.*)|$)")
# Integers of up to ten digits, with no leading zero, between blanks, commas or semicolons.
_LITERALS = re.compile(r"(?:[\s,;]*+[-+]?(?!0\d)\d{1,10}+(?![-+\d]))*+[\s,;]*")
_LONGEST_LITERAL = 9  # digits


@frozen
class Log:
    """The `s`, `o` and `v` lines that the competitions ask for."""

    answers: frozenset[bool | None]  # whether there is a solution; None for "unknown"
    values: Mapping[int, str]  # the `v` lines of the last solution, without the v, by line number
    cost: str | None  # from the last `o` line

    @staticmethod
    def of(document: Document) -> "Log":
        """Read a solver's output. An anytime solver may print many solutions, with `o` lines between."""
        answers: set[bool | None] = set()
        values: dict[int, str] = {}
        cost = None
        follows_cost = False
        for number, line in enumerate(document.text.split("\n"), 1):
            word = " ".join(line.strip()[:40].upper().split()).removeprefix("S ")
            if word in _ANSWERS:
                answers.add(_ANSWERS[word])
            elif match := _COST.match(line):
                cost = match[1]
                follows_cost = True
            elif match := _VALUES.match(line):
                if follows_cost:
                    values = {}
                    follows_cost = False
                values[number] = match[1] or ""
        return Log(frozenset(answers), values, cost)


@frozen
class SolverOutput:
    """A solver's answer, and its model."""

    satisfiable: bool | None  # None for "unknown"
    literals: Array | None  # None if no model was printed
    is_bits: bool = False  # whether the model was a string of 0 and 1


def read_solver_output(document: Document, bits: int | None = None) -> SolverOutput | None:
    """Read `s` and `v` lines, MiniSat's result file, or bare literals. Return None if it is none of them.

    For a MaxSAT solver, give the number of variables as `bits`. The model may then be a string of so many
    bits. It may also follow `s UNKNOWN`, by which the solver says that it has not proved it to be optimal.
    """
    log = Log.of(document)
    answers = log.answers
    if bits is not None and log.values:
        answers = frozenset(True if answer is None else answer for answer in answers)
    if len(answers) > 1:
        raise document.error("the solver's output holds answers that contradict each other")
    lines = log.values or _bare_lines(document)
    if not answers and not lines:
        return None
    satisfiable = next(iter(answers), True)
    if not satisfiable or not lines:
        return SolverOutput(satisfiable, None)
    if bits and (string := _bit_string(lines, bits)):
        is_true = np.frombuffer(string.encode(), np.uint8) == ord("1")
        return SolverOutput(True, np.where(is_true, 1, -1) * np.arange(1, len(is_true) + 1), is_bits=True)
    return SolverOutput(True, _literals(document, lines))


def _bare_lines(document: Document) -> dict[int, str]:
    lines = enumerate(document.text.split("\n"), 1)
    return {number: line for number, line in lines if re.match(r"\s*[-+]?\d", line)}


def _bit_string(lines: Mapping[int, str], bits: int) -> str | None:
    """Return the model if the lines give it as a string of bits, and None if they give literals."""
    words = [text.strip() for text in lines.values()]
    if bits > 2 and all(re.fullmatch(f"[01]{{{bits}}}", word) for word in words):
        return words[-1]  # each line is a whole solution
    string = "".join(words)
    if not re.fullmatch("[01]+", string):
        return None
    if len(words) == 1 or len(string) == bits or len(string) > _LONGEST_LITERAL:
        return string
    # A few short lines, such as 1, 10 and 0, could be literals. But no literal has a leading zero.
    return string if any(re.match("0.", word) for word in words) else None


def _literals(document: Document, lines: Mapping[int, str]) -> Array:
    words = []
    for number, text in lines.items():
        if not _LITERALS.fullmatch(text):
            raise document.error(f"expected literals, such as 1 -2 0, found {quoted(text.strip())}", number)
        words += re.findall(r"[-+]?\d+", text)
    literals = np.array(words, np.int64)
    if (literals[:-1] == 0).any():
        raise document.error("literals follow the 0 that ends the model; give one model at a time")
    return np.asarray(literals[literals != 0])
