"""Registers the formats that belong to no one family. A reader is imported only for a file of its kind."""

import importlib
import re
from collections.abc import Callable
from typing import Any

from cpmodels.dimacs.cnf import problem_line
from cpmodels.dimacs.wcnf import is_wcnf
from cpmodels.files.documents import Document
from cpmodels.files.writing import plain_suffix
from cpmodels.formats.flatzinc.detection import is_flatzinc, is_minizinc
from cpmodels.formats.mps.detection import is_mps, is_smps
from cpmodels.formats.scheduling import detection
from cpmodels.formats.xml import is_xml, read_xml
from cpmodels.problems import foreign
from cpmodels.problems.problem import Problem
from cpmodels.problems.registry import Family, Format


def _later(module: str, function: str) -> Callable[..., Any]:
    return lambda *arguments, **options: getattr(
        importlib.import_module(f"cpmodels.formats.{module}"), function
    )(*arguments, **options)


def _read_xcsp(document: Document) -> Problem[Any]:
    if foreign.by_content(document) is foreign.HTML:
        raise document.error(foreign.HTML.refusal)
    root = read_xml(document)
    if root.tag != "instance":
        raise root.error(
            f"of the XML formats only XCSP is supported, "
            f"and that starts with <instance>, not <{root.written}>"
        )
    third = (
        root.get("format").upper() == "XCSP3"
        or any(root.each("variables", "var"))
        or any(root.each("variables", "array"))
    )
    problem: Problem[Any] = (
        _later("xcsp3.reader", "read_xcsp3")(root) if third else _later("xcsp2.reader", "read_xcsp2")(root)
    )
    return problem


def _is_graph(document: Document) -> bool:
    header = problem_line(document)
    return header is not None and header[1].lower() in (b"edge", b"edges", b"col")


def _is_pydcop(document: Document) -> bool:
    """Its first key is near the start, so a long file of another kind need not be searched."""
    if not re.search(
        r"(?im)^[ \t]*(?:name|description|objective|domains|variables|constraints|agents)[ \t]*:",
        document.head,
    ):
        return False
    keys = set()
    for key in re.finditer(rb"(?im)^[ \t]*(domains|variables|objective)[ \t]*:", document.data):
        keys.add(key[1].lower())
        if len(keys) > 1:
            return True
    return False


def _is_opb(document: Document) -> bool:
    if plain_suffix(document.name) == ".lp":  # lp_solve's syntax is much the same, for real variables
        return False
    has_named_rows = re.search(
        r"(?im)^[ \t]*(?!(?:min|max|soft)\b)[a-z]\w*:[^\n]*[<>=][^\n]*;", document.head
    )
    if has_named_rows and plain_suffix(document.name) not in (".opb", ".wbo", ".pb"):  # as lp_solve has
        return False
    term = r"[-+]?\s*\d+\s*\*?\s*~?[a-z_]\w*"
    constraint = rf"(?:\[\s*\d+\s*\]\s*)?{term}[^;=]*=\s*[-+]?\s*\d+\s*;"
    unended = r"(?:[-+]?\d+(?:[ \t]+~?x\d+)++[ \t]*)++[<>]?=[ \t]*[-+]?\d+[ \t]*(?:\n|\Z)"
    start = rf"\*\s*#variable\s*=|(?:min|max)\s*:\s*(?:;|{term})|soft\s*:[\s\d]*;|{constraint}|{unended}"
    first = re.match(rf"(?i)\s*(?:[a-z#%][^\n;=:]*\n\s*)?(?:\*.*\n\s*)*?(?:{start})", document.head)
    return bool(first) or plain_suffix(document.name) in (".opb", ".wbo", ".pb")


def _maxsat(name: str, summary: str, write: str) -> Format:
    return Format(
        name, summary, is_wcnf, _later("maxsat", "read"), _later("maxsat", write), (".wcnf",), None, bare=True
    )


def _pseudo_boolean(name: str, summary: str) -> Format:
    return Format(
        name,
        summary,
        _is_opb,
        _later("opb", "read_opb"),
        _later("opb_writer", f"{name}_text"),
        (f".{name}",),
        None,
    )


def _scheduling(
    name: str,
    summary: str,
    recognises: Callable[[Document], bool] | None,
    module: str,
    stem: str,
    *suffixes: str,
) -> Format:
    read, write = (_later(f"scheduling.{module}", function) for function in (f"read_{stem}", f"{stem}_text"))
    suffixes = suffixes or detection.SUFFIXES[name]
    return Format(
        name,
        summary,
        recognises or detection.is_bare(name),
        read,
        write,
        suffixes,
        ("scheduling",),
        bare=name != "psplib",
        has_headings=name == "tasks",
    )


FAMILIES = (
    Family("flatzinc", _later("flatzinc.problem", "from_record")),
    Family(
        "formats",
        formats=(
            _maxsat("wcnf", "MaxSAT", "text"),
            _maxsat("wcnf-old", "MaxSAT, written with the 'p wcnf' line of before 2022", "old_text"),
            _pseudo_boolean("opb", "pseudo-Boolean constraints"),
            _pseudo_boolean("wbo", "pseudo-Boolean constraints, some of them soft"),
            Format(
                "xcsp2",
                "XCSP 1.1 to 2.1, with FRODO's agents",
                is_xml,
                _read_xcsp,
                _later("xcsp2.writer", "xcsp2_text"),
                (".xml", ".xcsp"),
                ("discsp",),
            ),
            Format(
                "xcsp3",
                "XCSP3",
                is_xml,
                _read_xcsp,
                _later("xcsp3.writer", "xcsp3_text"),
                (".xml", ".xcsp"),
                ("discsp", "model"),
            ),
            Format(
                "col",
                "a DIMACS graph to colour",
                _is_graph,
                _later("dimacs_graph", "read_graph"),
                option="colors",
            ),
            Format("pydcop", "pyDCOP's YAML", _is_pydcop, _later("pydcop.reader", "read_pydcop")),
            Format(
                "fzn",
                "FlatZinc",
                is_flatzinc,
                _later("flatzinc.problem", "FlatZincProblem"),
                suffixes=(".fzn",),
            ),
            Format(
                "mzn",
                "a MiniZinc model",
                is_minizinc,
                _later("minizinc.problem", "read_minizinc"),
                option="data",
            ),
            Format("smps", "a two-stage program, in three files", is_smps, _later("mps.stages", "read_smps")),
            Format(
                "mps",
                "a linear program",
                is_mps,
                _later("mps.models", "read_mps"),
                _later("mps.writer", "mps_text"),
                (".mps",),
                ("model", "stochastic"),
            ),
            _scheduling(
                "psplib", "a project from PSPLIB", detection.is_psplib, "projects", "psplib", ".sm", ".mm"
            ),
            _scheduling(
                "tasks",
                "a table of tasks",
                lambda text: bool(detection.task_table(text)),
                "tasks",
                "tasks",
                ".csv",
            ),
            _scheduling("patterson", "a project in Patterson's form", None, "projects", "patterson"),
            _scheduling("jobshop", "a job shop", None, "shops", "jobshop"),
            _scheduling("fjs", "a flexible job shop", None, "shops", "flexible"),
        ),
    ),
)
