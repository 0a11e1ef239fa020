"""Graphs in the DIMACS format, as colouring problems."""

import re
from functools import partial
from typing import NamedTuple

from cpmodels.csp.checking.colourings import colouring_checker
from cpmodels.csp.colouring import greedy_colouring
from cpmodels.csp.constraints import Formula
from cpmodels.csp.graphs import neighbours
from cpmodels.discsp.problem import Problem
from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.limits import integer, require_few_unused, require_size
from cpmodels.terms.syntax import UNITS_PER_TERM

Edge = tuple[int, int]  # the lower vertex first

_FORMATS = ("edge", "edges", "col")  # the word after `p`
_NUMBER = re.compile("[0-9]{1,18}")


class _Header(NamedTuple):
    vertices: int
    edges: int
    line: int


def read_graph(document: Document, colors: int | None = None) -> Problem:
    """Vertex i is the variable `vi`, with colours from 1. Without `colors`, the highest is minimised."""
    vertices, edges = _vertices_and_edges(document)
    if colors is not None:
        colors = integer("colors", colors, 1, 10**6)
    problem = _colouring(vertices, edges, colors)
    problem.read_from(partial(colouring_checker, vertices, edges, colors))
    return problem


def _colouring(vertices: int, edges: list[Edge], colors: int | None) -> Problem:
    names = [f"v{vertex}" for vertex in range(1, vertices + 1)]
    constraints = [Formula(("ne", names[low - 1], names[high - 1])) for low, high in edges if low != high]
    if colors is None:
        colors = max(greedy_colouring(neighbours(names, constraints)).values())
        constraints.append(Formula(("max", *names), soft=True, name="the highest colour"))
    return Problem(dict.fromkeys(names, range(1, colors + 1)), constraints)


def _vertices_and_edges(document: Document) -> tuple[int, list[Edge]]:
    """Return the number of vertices, and each edge once."""
    # The header may promise fewer edges than there are, so the size limit goes by the lines.
    edge_lines = document.data.count(b"\ne") + document.data.count(b"\nE")
    require_size(UNITS_PER_TERM * edge_lines, "units", f"{document.name}: a graph of {edge_lines:,} edges")
    header, listed = _parse(document)
    if header is None or header.vertices == 0:
        raise document.error("the graph has no vertices; expected a line 'p edge VERTICES EDGES'")
    # Some files count each edge in both directions.
    if len(listed) < header.edges and header.edges != 2 * len(listed):
        raise document.error(
            f"the header promises {header.edges:,} edges, but the file has {len(listed):,}; "
            "if it was not cut short, correct the header",
            header.line,
        )
    edges = list(dict.fromkeys(listed))
    subject = f"{document.name}: a graph of {header.vertices:,} vertices"
    require_few_unused(header.vertices - 2 * len(edges), subject)
    if header.edges < len(listed) and header.edges != len(edges):
        document.warn(
            f"the header promises {header.edges:,} edges; all {len(listed):,} in the file were read"
        )
    if any(low == high for low, high in edges):
        document.warn("an edge from a vertex to itself would allow no colouring, and is left out")
    return header.vertices, edges


def _parse(document: Document) -> tuple[_Header | None, list[Edge]]:
    header = None
    edges = []
    for number, line in enumerate(document.text.split("\n"), 1):
        kind, *words = re.sub(r"[,;]", " ", line).lower().split() or ["c"]
        is_weight = kind in ("n", "f") and (header is not None or _are_numbers(words))
        is_title = header is None and kind not in ("p", "e") and not is_weight
        if kind[0] in "c#%" or is_title:
            continue
        if (
            kind == "p"
            and header is None
            and len(words) == 3
            and words[0] in _FORMATS
            and _are_numbers(words[1:])
        ):
            header = _Header(int(words[1]), int(words[2]), number)
            size = UNITS_PER_TERM * (header.vertices + header.edges)
            require_size(size, "units", f"{document.name}: the graph")
        elif kind == "e" and header is not None and len(words) == 2 and _are_numbers(words):
            low, high = sorted(map(int, words))
            if low < 1 or high > header.vertices:
                cause = f"the vertices are 1 to {header.vertices}, so there is no edge {' '.join(words)}"
                raise document.error(cause, number)
            edges.append((low, high))
        elif is_weight or (kind == "e" and len(words) == 3):
            cause = "weights on vertices or edges, and lists of colours, are not supported"
            raise document.error(cause, number)
        else:
            wanted = "'p edge VERTICES EDGES'" if header is None else "'e VERTEX VERTEX'"
            raise document.error(f"expected {wanted}, found {quoted(line.strip())}", number)
    return header, edges


def _are_numbers(words: list[str]) -> bool:
    return all(map(_NUMBER.fullmatch, words))
