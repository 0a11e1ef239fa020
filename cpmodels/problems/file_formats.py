"""The formats of problem files, by name and by suffix."""

from typing import Any

from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.files.streams import Path
from cpmodels.files.writing import plain_suffix
from cpmodels.problems import foreign
from cpmodels.problems.problem import Problem
from cpmodels.problems.registry import Format, each_format


def formats() -> dict[str, Format]:
    return {format.name: format for format in each_format()}


def format_named(name: str) -> Format:
    known = formats()
    if name.lower() in known:
        return known[name.lower()]
    if other := foreign.by_name(name):
        raise Error(f"{quoted(name)} stands for {other.title}; cpmodels takes only: {', '.join(known)}")
    raise unknown_name("format", name, known)


def writer_for(problem: Problem[Any], path: Path, name: str | None) -> Format:
    """Return the format that is named, or the one for the file's suffix, or the family's usual one."""
    usable = [format for format in each_format() if _can_hold(format, problem)]
    if name is None:
        name = _name_for_suffix(plain_suffix(path), usable) or problem.usual_format
    chosen = format_named(name)
    if chosen not in usable:
        choices = ", ".join(format.name for format in usable)
        raise Error(f"this problem cannot be written as {name}; choose from: {choices}")
    return chosen


def _can_hold(format: Format, problem: Problem[Any]) -> bool:
    if format.name == "cnf":  # it has no writer of its own, since any problem is encoded for it
        return True
    return format.write is not None and (not format.families or problem.family in format.families)


def _name_for_suffix(suffix: str, usable: list[Format]) -> str | None:
    for format in usable:
        if suffix in format.suffixes:
            return format.name
    # A suffix that names another format is a request for it, which must be refused and not ignored.
    name = suffix.removeprefix(".")
    return name if name in formats() else None
