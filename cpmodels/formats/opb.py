"""Reads OPB and WBO, the formats of the pseudo-Boolean competition."""

import re

import numpy as np

from cpmodels import _kernels
from cpmodels.compile.cnf.store import Cnf
from cpmodels.dimacs.annotations import Annotations
from cpmodels.dimacs.extensions import comments, require_no_extension, require_plain_comments
from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.limits import current_size_limit, require_size
from cpmodels.model.variables import LARGEST_VALUE, Array
from cpmodels.problems.pseudo_boolean import SIGNS, Kind, PseudoBooleanProblem, Statements

MOST_DIGITS = 1000
_LONG = 1 << 62  # the scanner gives a longer number as this, plus its place in the file
_TITLE = re.compile(
    rb"\s*+(?!(?i:min|max|soft)\s*:|.*(?:\b[xX]\d|\s[-+]\s*\d))[A-Za-z#%][^\n;=]*\n"
)  # with no term
_NUMBER = re.compile(rb"([-+]?)[^\d]*0*(\d+)")
_ENDED_CONSTRAINT = re.compile(rb"(?im)^(?![ \t]*(?:\*|(?:min|max|soft)[ \t]*:))[^\n;]*+;")
_UNENDED_LINE = re.compile(rb"(?m)^(?![ \t]*(?:\*|$))[^\n;]++$")


def read_opb(document: Document) -> PseudoBooleanProblem:
    promised = {
        key.lower(): int(n)
        for key, n in re.findall(r"(?i)#(variable|constraint)\s*=\s*(\d{1,30})", document.head[:1000])
    }
    for key, number in promised.items():
        require_size(number, f"{key}s", f"{document.name}: by its header, the problem")
    title = _TITLE.match(document.data)
    start = title.end() if title else 0
    require_no_extension(document, 0, start)
    require_plain_comments(document, "*")
    document = _with_semicolons(document, start)
    limit = current_size_limit()
    arrays, variables, names, has_long, error, offset = _kernels.parse_opb(document.data, start, limit)
    literals, coefficients, ends, kinds, sides, weights, offsets = arrays
    if error:
        rest = document.data[offset : offset + 60].decode(errors="replace").partition("\n")[0]
        advice = f" of {limit:,}; raise it with --size-limit" * ("limit" in error)
        where = f"at {quoted(rest)}" if rest else "at the end"
        raise document.error(
            f"{where}, {error}{advice}", document.line_at(min(offset, len(document.data.rstrip())))
        )
    if has_long:
        coefficients, sides, weights = (
            _in_full(document, numbers) for numbers in (coefficients, sides, weights)
        )
    if (found := np.count_nonzero(kinds < len(SIGNS))) < promised.get("constraint", 0):
        raise document.error(
            f"the header promises {promised['constraint']:,} constraints, but the file has {found:,}; "
            "if it was not cut short, correct the header"
        )
    variables = variables if names else max(variables, promised.get("variable", 0))
    require_size(variables, "variables", f"{document.name}: the problem")
    require_size(len(coefficients), "terms", f"{document.name}: the problem")
    rows = Statements(Cnf(variables, literals), coefficients, ends, kinds, sides, weights)
    _require_one_objective(document, rows, offsets)
    _note_scaling(document)
    annotations = Annotations.of(document, "*")
    if names:
        annotations = annotations.by_number(names.split())
    return PseudoBooleanProblem(rows, names.split(), annotations)


def _with_semicolons(document: Document, start: int) -> Document:
    """If no constraint ends in a semicolon, each line is a statement. If some do, one was lost or cut off."""
    if _ENDED_CONSTRAINT.search(document.data, start):
        return document
    body = _UNENDED_LINE.sub(rb"\g<0>;", document.data[start:])
    return Document(document.name, document.data[:start] + body)


def _note_scaling(document: Document) -> None:
    """SCIP reports the objective before it was scaled, and other solvers the file's. Both have one best."""
    for line in comments(document, "*", r"Obj\."):
        match = re.match(rb"Obj\. (scale|offset)\s*:\s*([-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?)", line[1])
        if match and float(match[2]) != {b"scale": 1, b"offset": 0}[match[1]]:
            document.warn(
                f"line {document.line_at(line.start())} says that the objective was made from another by "
                f"the {match[1].decode()} {match[2].decode()}; its value is given as the file states it"
            )


def _in_full(document: Document, numbers: Array) -> Array:
    whole = numbers.astype(object)
    for place in np.flatnonzero(numbers >= _LONG):
        match = _NUMBER.match(document.data, offset := int(numbers[place]) - _LONG)
        assert match
        if len(match[2]) > MOST_DIGITS:
            raise document.error(f"a number has more than {MOST_DIGITS:,} digits", document.line_at(offset))
        whole[place] = int(match[1] + match[2])
    return whole


def _require_one_objective(document: Document, rows: Statements, offsets: Array) -> None:
    goals = np.flatnonzero(rows.kinds >= len(SIGNS)).tolist()
    goals += [] if rows.find(Kind.TOP) is not None else rows.soft[:1].tolist()
    if goals[1:]:
        cause = "this is a second objective; a file has one of min:, max: and soft constraints"
        raise document.error(cause, document.line_at(offsets[sorted(goals)[1]]))
    for goal in goals:
        terms = rows.coefficients[rows.starts[goal] : rows.ends[goal]]
        if sum(np.abs(rows.weights[rows.soft] if len(rows.soft) else terms).tolist()) > LARGEST_VALUE:
            cause = "the objective can pass ±2**60; only constraints may have larger coefficients"
            raise document.error(cause, document.line_at(offsets[goal]))
