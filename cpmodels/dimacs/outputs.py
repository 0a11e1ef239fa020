"""The answers that SAT and MaxSAT solvers print."""

import re
from dataclasses import dataclass

import numpy as np

from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.model.variables import Array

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
_LITERALS = re.compile(r"(?:[\s,;]*+[-+]?(?!0\d)\d{1,10}+(?![-+\d]))*+[\s,;]*")
_LONGEST_LITERAL = 9  # digits


@dataclass(frozen=True)
class Log:
    """The `s`, `o` and `v` lines that the competitions ask for."""

    answers: set[bool | None]  # whether there is a solution; None for "unknown"
    values: dict[int, str]  # the `v` lines of the last solution, without the v, by their numbers
    cost: str | None  # from the last `o` line

    @staticmethod
    def of(document: Document) -> "Log":
        """An anytime solver may print each better solution, before or after its `o` line."""
        answers: set[bool | None] = set()
        values: dict[int, str] = {}
        cost = None
        is_closed = False
        for number, line in enumerate(document.text.split("\n"), 1):
            word = " ".join(line.strip()[:40].upper().split()).removeprefix("S ")
            if word in _ANSWERS:
                answers.add(_ANSWERS[word])
            elif match := _COST.match(line):
                cost = match[1]
                is_closed = True
            elif match := _VALUES.match(line):
                if is_closed:
                    values = {}
                    is_closed = False
                values[number] = match[1] or ""
        return Log(answers, values, cost)


@dataclass(frozen=True)
class SolverOutput:
    satisfiable: bool | None
    literals: Array | None  # None if no model was printed
    is_bits: bool = False  # whether the model was a string of 0 and 1


def read_solver_output(document: Document, bits: int | None = None) -> SolverOutput | None:
    """Read `s` and `v` lines, MiniSat's result file, or bare literals; None if it is none of them.

    With a number of `bits`, it may be a MaxSAT solver's. Its model may then be a string of so many, and
    follow `s UNKNOWN`, by which the solver says that it has not proved the model to be optimal.
    """
    log = Log.of(document)
    answers = log.answers
    if bits is not None and log.values:
        answers = {True if answer is None else answer for answer in answers}
    if len(answers) > 1:
        raise document.error("the solver's output holds answers that contradict each other")
    lines = log.values or _bare_lines(document)
    if not answers and not lines:
        return None
    satisfiable = next(iter(answers), True)
    if not satisfiable or not lines:
        return SolverOutput(satisfiable, None)
    words = [text.strip() for text in lines.values()]
    if bits and bits > 2 and all(re.fullmatch(f"[01]{{{bits}}}", word) for word in words):
        words = words[-1:]  # each line is a whole solution
    if bits and _are_bits(words, bits):
        is_true = np.frombuffer("".join(words).encode(), np.uint8) == ord("1")
        return SolverOutput(True, np.where(is_true, 1, -1) * np.arange(1, len(is_true) + 1), is_bits=True)
    return SolverOutput(True, _literals(document, lines))


def _bare_lines(document: Document) -> dict[int, str]:
    lines = enumerate(document.text.split("\n"), 1)
    return {number: line for number, line in lines if re.match(r"\s*[-+]?\d", line)}


def _are_bits(words: list[str], bits: int) -> bool:
    """Only a few short lines, such as 1, 10 and 0, could also be literals."""
    joined = "".join(words)
    if not re.fullmatch("[01]+", joined):
        return False
    if len(words) == 1 or len(joined) == bits or len(joined) > _LONGEST_LITERAL:
        return True
    return any(re.match("0.", word) for word in words)


def _literals(document: Document, lines: dict[int, str]) -> Array:
    words = []
    for number, text in lines.items():
        if not _LITERALS.fullmatch(text):
            raise document.error(f"expected literals, such as 1 -2 0, found {quoted(text.strip())}", number)
        words += re.findall(r"[-+]?\d+", text)
    literals = np.array(words, np.int64)
    if (literals[:-1] == 0).any():
        raise document.error("literals follow the 0 that ends the model; give one model at a time")
    return np.asarray(literals[literals != 0])
