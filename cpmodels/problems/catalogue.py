"""Everything that can be asked for by name, as `cpmodels list` shows it."""

from typing import TypeAlias

from cpmodels.compile.cnf.encoding import CHOICES, Encoding
from cpmodels.engines import ganak
from cpmodels.engines.catalogue import general_solvers
from cpmodels.engines.contract import Engine
from cpmodels.problems.file_formats import formats
from cpmodels.problems.registry import each_family
from cpmodels.problems.specs import specs

Entry: TypeAlias = dict[str, str | list[str]]  # a row of a table, by the headings of its columns


def catalogue() -> dict[str, list[Entry]]:
    """Return the entries of each section, by its title."""
    return {
        "problems": _problems(),
        "formats": _formats(),
        "encodings": _encodings(),
        "streamliners": _streamliners(),
        "solvers": _solvers(),
    }


def _problems() -> list[Entry]:
    return [
        {"name": spec.name, "example": spec.example, "summary": spec.summary} for spec in specs().values()
    ]


def _formats() -> list[Entry]:
    return [{"name": format.name, "summary": format.summary} for format in formats().values()]


def _encodings() -> list[Entry]:
    defaults = str(Encoding()).split("+")
    entries: list[Entry] = []
    for subject, summaries in CHOICES.items():
        for name, summary in summaries.items():
            if name in defaults:
                summary += " (default)"
            entries.append({"name": name, "for": subject.replace("_", " "), "summary": summary})
    return entries


def _streamliners() -> list[Entry]:
    return [
        {"name": kind.name, "for": family.name, "example": kind.example, "summary": kind.summary}
        for family in each_family()
        for kind in family.streamliners
    ]


def _solvers() -> list[Entry]:
    entries = [_solver("auto", ["refute", "optimise", "enumerate", "drat", "drup"], "races several")]
    entries += [_engine(engine) for engine in general_solvers()]
    entries.append(_solver(ganak.NAME, ["count"], "Ganak, from the count extra", bool(ganak.missing())))
    for family in each_family():
        entries += [_engine(engine, family.name) for engine in family.solvers]
    entries.append(_solver("exec:COMMAND", ["refute", "optimise", "drat"], "any program that reads DIMACS"))
    return entries


def _engine(engine: Engine, family: str | None = None) -> Entry:
    capabilities = [str(capability.name).lower() for capability in engine.capabilities]
    summary = f"{engine.summary} ({family} only)" if family else engine.summary
    return _solver(engine.name, capabilities, summary, bool(engine.missing()))


def _solver(name: str, capabilities: list[str], summary: str, is_missing: bool = False) -> Entry:
    if is_missing:
        summary += "; not installed"
    return {"name": name, "can": capabilities, "summary": summary}
