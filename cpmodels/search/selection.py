"""Looking a problem up in the table of `auto`: its features, its rule, and that rule's engines."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpmodels.compile.cnf.encoding import is_wide
from cpmodels.compile.flat import (
    TRUE,
    AllDifferent,
    Atoms,
    Clauses,
    Flat,
    Linear,
    NativeGlobal,
    Rows,
    Tables,
    Xors,
)
from cpmodels.engines.catalogue import find_solver, installed_solver
from cpmodels.engines.contract import Capability, Engine
from cpmodels.engines.cpsat import CpSat
from cpmodels.engines.large_numbers import is_trusted
from cpmodels.errors import InternalError
from cpmodels.frozen import frozen
from cpmodels.problems.features import Feature
from cpmodels.search.auto import ANY_OPTIMISATION, PREFERRED, RULES, Entry, Purpose, Rule
from cpmodels.search.compiled import CompiledProblem

# Sizes of a domain.
_WIDE_FOR_ONE_SOLVE = 64  # past this, CP-SAT is usually quicker than a SAT solver
_WIDE_FOR_MANY_SOLVES = 1000  # a SAT solver that keeps what it learns can afford more
_WIDE_FOR_ENUMERATION = 1 << 15  # a literal for each value would take longer than the first solutions

_WIDE_OBJECTIVE = 2000  # values
_MOST_NONLINEAR_SHARE = 0.1  # of the rows, in a model that is nearly linear


class Member(NamedTuple):
    """An entry of a rule, and the engine that it stands for on this machine."""

    entry: Entry
    engine: Engine


@frozen
class Selection:
    """The rule that was taken, and those of its members that take part."""

    rule: Rule
    members: tuple[Member, ...]
    reason: str
    unable: tuple[Engine, ...] = ()  # the rule's other engines, which lack something that is needed


def select(
    compiled: CompiledProblem,
    purpose: Purpose,
    needs: Capability,
    cores: int = 1,
    useful: Capability = Capability.NONE,
) -> Selection:
    """Take the first rule that applies and has an engine which meets the needs.

    If there is none, return the first engine of the last rule, which the caller then has to refuse.
    """
    features = _Features(compiled, cores)
    for rule in RULES:
        if purpose not in rule.purposes or not features.include(rule.features):
            continue
        members = _members(rule, compiled, features)
        able = tuple(member for member in members if _is_able(member.engine, needs, purpose))
        if able:
            unable = tuple(member.engine for member in members if member not in able)
            return _narrowed_to_preferred(Selection(rule, able, rule.reason, unable), useful)
        if rule.is_last:
            return Selection(rule, (members[0],), rule.reason)
    raise InternalError(f"auto has no last rule for {purpose}")


def _narrowed_to_preferred(selection: Selection, useful: Capability) -> Selection:
    for capability, merit in PREFERRED.items():
        if capability not in useful:
            continue
        members = tuple(member for member in selection.members if capability in member.engine.capabilities)
        if members:
            return replace(selection, members=members, reason=f"{members[0].engine.name} {merit}")
    return selection


def single_solver(compiled: CompiledProblem, purpose: Purpose, needs: Capability) -> str:
    """Return the name of the solver that `auto` stands for, for a purpose whose rules each name one."""
    (entry,) = select(compiled, purpose, needs | compiled.needs).rule.entries
    assert isinstance(entry.engine, str)
    return entry.engine


def _members(rule: Rule, compiled: CompiledProblem, features: "_Features") -> list[Member]:
    members = []
    for entry in rule.entries:
        engine = _engine(entry, compiled) if features.include(entry.features) else None
        if engine:
            members.append(Member(entry, engine))
    return members


def _engine(entry: Entry, compiled: CompiledProblem) -> Engine | None:
    if isinstance(entry.engine, Engine):
        return None if entry.engine.missing() else entry.engine
    engine = installed_solver(entry.engine, compiled.family_engines_for(entry.engine))
    if engine is None and entry.substitute:
        return find_solver(entry.substitute)
    return engine


def _is_able(engine: Engine, needs: Capability, purpose: Purpose) -> bool:
    if purpose in ANY_OPTIMISATION and Capability.REFUTE not in engine.capabilities:
        # A local search only supplies solutions, while the others take the hint and close the gap.
        needs &= ~(Capability.HINT | Capability.GAP)
    return not engine.lacks(needs)


# Features


class _Features:
    """The features of one search. Those of the model take time to find, so each is sought when it matters."""

    def __init__(self, compiled: CompiledProblem, cores: int) -> None:
        self._compiled = compiled
        given = compiled.problem.features | {Feature.ONE_CORE if cores == 1 else Feature.SEVERAL_CORES}
        self._known = dict.fromkeys(given, True)

    def include(self, features: tuple[Feature, ...]) -> bool:
        return all(map(self._has, features))

    def _has(self, feature: Feature) -> bool:
        if feature not in self._known:
            test = _MODEL_FEATURES.get(feature)
            self._known[feature] = test is not None and test(self._compiled)
        return self._known[feature]


def _is_arithmetic(compiled: CompiledProblem) -> bool:
    """Return whether it has what clauses state at great length: wide domains, weighted sums, or tasks."""
    flat = compiled.flat(CpSat.native)
    if is_wide(flat, _WIDE_FOR_ONE_SOLVE) or any(flat.each(NativeGlobal)):
        return True
    for rows in flat.each(Linear):
        if rows.relation == "!=" or rows.variables.shape[1] <= 1:
            continue
        # Domain 0 is the Booleans'. A sum of those with unit weights is only a cardinality constraint.
        if flat.domain_of[rows.variables].any() or (np.abs(rows.weights) > 1).any():
            return True
    return False


def _is_nearly_linear(compiled: CompiledProblem) -> bool:
    """Return whether a linear relaxation can hold nearly all of it, with no big-M rows."""
    flat = compiled.flat(CpSat.native)
    if any(isinstance(rows, AllDifferent | NativeGlobal | Tables) for rows in flat.constraints):
        return False
    linear = sum(_count_linear(rows, flat) for rows in flat.constraints)
    others = sum(len(rows.variables) for rows in flat.constraints) - linear
    return others <= _MOST_NONLINEAR_SHARE * linear


def _count_linear(rows: Rows, flat: Flat) -> int:
    count, width = rows.variables.shape
    if isinstance(rows, Linear) and rows.relation != "!=":
        return int(np.count_nonzero(rows.guard == TRUE))
    if isinstance(rows, Clauses) or (isinstance(rows, Xors) and width <= 2):
        return int(count)
    if isinstance(rows, Atoms):  # an integer with few values is a weighted sum of a literal for each
        spans = flat.high[rows.variables] - flat.low[rows.variables]
        return int(np.count_nonzero(spans < _WIDE_FOR_ONE_SOLVE))
    return 0


def _has_huge_domains(compiled: CompiledProblem) -> bool:
    if compiled.clauses_as_given or compiled.encoding.asked:  # then the user wants a SAT solver
        return False
    return is_wide(compiled.flat(CpSat.native), _WIDE_FOR_ENUMERATION)


def _has_wide_objective(compiled: CompiledProblem) -> bool:
    flat = compiled.flat(CpSat.native)
    return flat.cost is not None and flat.cost_span() > _WIDE_OBJECTIVE


_MODEL_FEATURES: dict[Feature, Callable[[CompiledProblem], bool]] = {
    Feature.OBJECTIVE: lambda compiled: compiled.objective is not None,
    Feature.WIDE_OBJECTIVE: _has_wide_objective,
    Feature.ANNOTATED: lambda compiled: bool(compiled.guidance and compiled.guidance.phases),
    Feature.REAL_NUMBERS: lambda compiled: compiled.problem.inexactness is not None,
    Feature.SMALL_NUMBERS: lambda compiled: is_trusted(compiled.flat(CpSat.native)),
    Feature.ARITHMETIC: _is_arithmetic,
    Feature.NEARLY_LINEAR: _is_nearly_linear,
    Feature.WIDE_DOMAINS: lambda compiled: is_wide(compiled.flat(CpSat.native), _WIDE_FOR_MANY_SOLVES),
    Feature.HUGE_DOMAINS: _has_huge_domains,
}
