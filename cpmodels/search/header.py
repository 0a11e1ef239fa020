"""The comments that make a DIMACS file self-contained. docs/formats.md describes them."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from cpmodels.compile.cnf.encoding import VERSION as ENCODING_VERSION
from cpmodels.compile.cnf.varmap import Block, VariableMap, format_runs, map_of, parse_runs
from cpmodels.compile.records import declare, variable_record
from cpmodels.errors import Error, LimitError
from cpmodels.files.documents import Document
from cpmodels.limits import finite, require_size
from cpmodels.model.model import Model
from cpmodels.problems.problem import Problem
from cpmodels.problems.registry import family_named
from cpmodels.proofs import trust

VERSION = 1
_LINE = 2000  # characters; some DIMACS readers have a fixed buffer
_FIRST_LINE = re.compile(rb"^[ \t]*c[ \t]+cpmodels-dimacs[ \t]+(\S+)", re.MULTILINE | re.IGNORECASE)
_PROBLEM_LINE = re.compile(rb"^[ \t]*p\s", re.MULTILINE)
_ENTRY = re.compile(r"^[ \t]*c[ \t]+(\S+)[ \t]+(.*\S)", re.MULTILINE)  # c KEY VALUE


@dataclass(frozen=True)
class Header:
    """What a formula encodes, with which options, and the map from its variables back to the problem's."""

    problem: Problem[Any]
    encoding: str
    streamliners: list[str]
    symmetries: list[str]
    better_than: float | None
    map: VariableMap
    version: int  # of the encodings

    @property
    def trusts(self) -> tuple[str, ...]:
        """What stands between the problem and its clauses."""
        added = [trust.ENCODING, trust.SYMMETRY_BREAKING] if self.symmetries else [trust.ENCODING]
        return trust.in_order(added, self.problem.trusts)

    def lines(self) -> Iterator[str]:
        """Yield the comments, without their `c`."""
        yield f"cpmodels-dimacs {VERSION}"
        # Spaces are escaped, so that an editor which trims lines cannot change the text.
        problem = _json({"family": self.problem.family} | self.problem.record()).replace(" ", "\\u0020")
        yield from (f"problem {problem[start : start + _LINE]}" for start in range(0, len(problem), _LINE))
        yield f"encoding {self.encoding} {self.version}"
        if self.problem.trusts:  # the record is of the problem that these made of the user's file
            yield f"trusts {' '.join(self.problem.trusts)}"
        yield from (f"streamliner {_json(name)}" for name in self.streamliners)
        yield from (f"symmetry-breaking {_json(name)}" for name in self.symmetries)
        if self.better_than is not None:
            yield f"better-than {self.better_than}"
        for block in self.map.blocks:
            yield f"map {block.view} {_json(variable_record(block.variable))}"
            yield from (f"literals {runs}" for runs in format_runs(block.literals))


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def read_header(document: Document, variables: int) -> Header | None:
    """Return None for a file that cpmodels did not write."""
    first = _FIRST_LINE.search(document.data)
    if not first:
        return None
    if first[1] != b"%d" % VERSION:
        raise document.error("this file was written by a newer cpmodels")
    end = _PROBLEM_LINE.search(document.data, first.end())
    text = document.data[first.end() : end.start() if end else None].decode(errors="replace")
    try:
        return _parse(_ENTRY.findall(text), variables)
    except LimitError:
        raise
    except (Error, ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise document.error(f"the cpmodels header is damaged ({error}); encode the problem again") from None


def _parse(entries: list[tuple[str, str]], variables: int) -> Header:
    def values(wanted: str) -> list[str]:
        return [value for key, value in entries if key == wanted]

    record = json.loads("".join(values("problem")))
    from_record = family_named(record.pop("family")).from_record
    encoding, version = values("encoding")[0].split()
    if from_record is None or not 1 <= int(version) <= ENCODING_VERSION:
        raise ValueError("unknown family or encoding version")
    variable_map = _parse_map(entries, variables)
    bounds = [finite("the bound", json.loads(bound)) for bound in values("better-than")]
    problem = from_record(record)
    if trusted := " ".join(values("trusts")).split():
        problem.trusts = trust.in_order(problem.trusts, trusted)
    return Header(
        problem,
        encoding,
        [str(json.loads(name)) for name in values("streamliner")],
        [str(json.loads(name)) for name in values("symmetry-breaking")],
        bounds[0] if bounds else None,
        variable_map,
        int(version),
    )


def _parse_map(entries: list[tuple[str, str]], variables: int) -> VariableMap:
    """Each `map` line declares an array, and the `literals` lines after it list that array's literals."""
    arrays: list[tuple[str, list[str]]] = []
    for key, value in entries:
        if key == "map":
            arrays.append((value, []))
        elif key == "literals":
            arrays[-1][1].extend(value.split())
    model = Model()
    blocks = []
    for description, runs in arrays:
        view, declaration = description.split(maxsplit=1)
        variable = declare(model, json.loads(declaration)).payload
        count = variable.size * Block.width(variable, view)
        require_size(count, "literals", "the variable map")
        blocks.append(Block(variable, view, parse_runs(runs, count, variables)))
    return map_of(blocks)
