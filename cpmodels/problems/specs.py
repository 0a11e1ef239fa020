"""The short texts that name a generated problem or a streamliner."""

import inspect
from typing import Any

from cpmodels.arguments import argument_items, call_with
from cpmodels.errors import unknown_name
from cpmodels.problems.problem import Problem
from cpmodels.problems.registry import Spec, each_family, family_named
from cpmodels.problems.streamliner import Streamliner


def specs() -> dict[str, Spec]:
    """Return every spec, by its name. This imports all the families."""
    return {spec.name: spec for family in each_family() for spec in family.specs}


def _name_in(text: str) -> str:
    name, _, _ = text.partition(":")
    return name.strip().lower()


def _spec_named(name: str) -> Spec | None:
    for family in each_family():
        for spec in family.specs:
            if spec.name == name:
                return spec
    return None


def parse_spec(text: str) -> Problem[Any]:
    """Return the problem that a spec names.

    >>> parse_spec("erdos:length=11, discrepancy=1")
    Problem(length=11, discrepancy=1, kind='general')
    """
    name = _name_in(text)
    spec = _spec_named(name)
    if spec is None:
        raise unknown_name("problem", name, specs())
    return call_with(spec.build, text, spec.example)


def spec_parameters(text: str) -> list[str]:
    """Return the keys that a spec can take; none if the text is not a spec."""
    spec = _spec_named(_name_in(text))
    return list(inspect.signature(spec.build).parameters) if spec else []


def with_parameter(text: str, key: str, value: object) -> str:
    """Return a spec with this parameter set, or left out if the value is None.

    >>> with_parameter("qwh:seed=1, order=5", "seed", 7)
    'qwh:order=5,seed=7'
    """
    name, _, _ = text.partition(":")
    items = [item for item in argument_items(text) if item.partition("=")[0].strip().lower() != key]
    if value is not None:
        items.append(f"{key}={value}")
    return f"{name.strip()}:{','.join(items)}"


def parse_streamliner(text: str, problem: Problem[Any]) -> Streamliner:
    """Return the streamliner that `name:argument,...` names, from those of the problem's family."""
    kinds = {kind.name: kind for kind in family_named(problem.family).streamliners}
    kind = kinds.get(_name_in(text))
    if kind is None:
        written_name, _, _ = text.partition(":")
        raise unknown_name(f"{problem.family} streamliner", written_name, kinds)
    return call_with(kind.build, text, kind.example, positional=True)
