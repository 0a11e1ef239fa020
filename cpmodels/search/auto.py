"""The solver `auto`: one table, from what is asked and the features of a problem to the engines that run.

The first rule that applies, and that has an engine which supports the user's options, is taken.
`planning.py` then shares the cores among its engines.
"""

import enum
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from cpmodels.compile.cnf.encoder import is_wide
from cpmodels.compile.flat import Linear, NativeGlobal
from cpmodels.engines.cpsat import CpSat
from cpmodels.engines.large_numbers import is_trusted
from cpmodels.problems.features import Feature
from cpmodels.search.compiled import CompiledProblem

# Sizes of a domain.
_WIDE_FOR_ONE_SOLVE = 64  # past this, CP-SAT is usually quicker than a SAT solver
_WIDE_FOR_MANY_SOLVES = 1000  # a SAT solver that keeps what it learns can afford more
_WIDE_FOR_ENUMERATION = 1 << 15  # a literal for each value would take longer than the first solutions


class Purpose(enum.Flag):
    """What the engines are wanted for."""

    DECIDE = enum.auto()  # to find a solution, or that there is none
    PROVE = enum.auto()  # the same, with a proof if there is none
    STREAMLINE = enum.auto()  # the same, in a search for streamliners, where seeds must vary the solutions
    OPTIMISE = enum.auto()
    OPTIMISE_EXACTLY = enum.auto()  # to find the optimum that a proof is then to confirm
    ENUMERATE = enum.auto()
    RESTART = enum.auto()  # to be run many times with different seeds, for restarts or a sample of runs
    SESSION = enum.auto()  # to be held by a `cm.Solver`


ANY_DECISION = Purpose.DECIDE | Purpose.PROVE | Purpose.STREAMLINE
ANY_OPTIMISATION = Purpose.OPTIMISE | Purpose.OPTIMISE_EXACTLY
_WITHOUT_PROOF = Purpose.DECIDE | Purpose.STREAMLINE | Purpose.OPTIMISE


@dataclass(frozen=True)
class Rule:
    """For these purposes, a problem with all of these features gets these engines."""

    purposes: Purpose
    features: tuple[Feature, ...]
    # In the order in which they start. Those for which there is no core wait until another gives up.
    engines: tuple[str, ...]
    # In their place if there is only one core, which a local search must then give up sooner.
    on_one_core: tuple[str, ...] = ()
    # Whether they race. If not, the first that supports the user's options runs alone.
    race: bool = True
    # Whether, on one core, CP-SAT and CaDiCaL take turns in place of waiting for each other.
    interleave: bool = False
    # CP-SAT's parameter of that name, when it has one thread. Level 2 puts clauses in its LP too.
    linearization_level: int | None = None

    @property
    def reason(self) -> str:
        if self.features:
            return "the problem " + " and ".join(feature.value for feature in self.features)
        if self.purposes in ANY_OPTIMISATION:
            return "the problem has an objective"
        return "nothing in the problem calls for others"


_CP_FIRST = ("cpsat", "kissat", "cadical300", "glucose42")
_SAT_FIRST = ("kissat", "cpsat", "cadical300", "glucose42")
_OPTIMISERS = ("cpsat", "cadical300")
_AFTER_TABU = ("backtrack:matching=true,cutoff=20", "kissat", "cpsat", "cadical300")

RULES = (
    # Linear programs.
    Rule(_WITHOUT_PROOF, (Feature.LARGE_TWO_STAGE_PROGRAM,), ("lshaped", "highs"), race=False),
    Rule(_WITHOUT_PROOF, (Feature.LINEAR_PROGRAM,), ("highs",), race=False),
    Rule(_WITHOUT_PROOF, (Feature.REAL_NUMBERS,), ("highs",), race=False),
    # Finding one solution, for the families that have their own best engines.
    Rule(ANY_DECISION, (Feature.CLAUSES,), ("kissat", "cadical300", "glucose42", "cpsat")),
    Rule(ANY_DECISION, (Feature.SCHEDULE,), ("glucose4", "kissat", "cpsat")),
    Rule(
        ANY_DECISION,
        (Feature.LATIN_SQUARE,),
        ("tabu", *_AFTER_TABU),
        on_one_core=("tabu:cutoff=2000000", *_AFTER_TABU),
    ),
    Rule(ANY_DECISION, (Feature.TIGHT_SEQUENCE,), ("kissat", "glucose42", "cadical300")),
    Rule(ANY_DECISION, (Feature.LOOSE_SEQUENCE,), ("repair:tries=2", "kissat", "cadical300", "glucose42")),
    Rule(ANY_DECISION, (Feature.MULTIPLICATIVE_SEQUENCE,), ("kissat", "cadical300", "glucose42")),
    Rule(ANY_DECISION, (Feature.MODULAR_SEQUENCE,), _SAT_FIRST),
    # Finding one solution of any other problem.
    Rule(
        Purpose.DECIDE,
        (Feature.PSEUDO_BOOLEAN, Feature.ARITHMETIC),
        _CP_FIRST,
        interleave=True,
        linearization_level=2,
    ),
    Rule(ANY_DECISION, (Feature.PSEUDO_BOOLEAN,), _SAT_FIRST, interleave=True, linearization_level=2),
    Rule(Purpose.DECIDE, (Feature.ARITHMETIC,), _CP_FIRST, interleave=True),
    Rule(ANY_DECISION, (), _SAT_FIRST, interleave=True),
    # Optimising.
    Rule(
        ANY_OPTIMISATION,
        (Feature.SCHEDULE,),
        ("cpsat", "improve:patience=300", "cadical300"),
        on_one_core=("improve:patience=10", "cpsat", "cadical300"),
    ),
    Rule(ANY_OPTIMISATION, (Feature.PSEUDO_BOOLEAN,), _OPTIMISERS, interleave=True, linearization_level=2),
    Rule(ANY_OPTIMISATION, (), _OPTIMISERS, interleave=True),
    # Enumerating. Only one engine runs; the second is for a model whose CNF is past the size limit.
    Rule(Purpose.ENUMERATE, (Feature.HUGE_DOMAINS,), ("cpsat",)),
    Rule(Purpose.ENUMERATE, (), ("glucose4", "cpsat")),
    # The purposes that take a single engine.
    Rule(
        Purpose.RESTART,
        (Feature.LATIN_SQUARE,),
        ("backtrack:ties=reverse-brelaz,matching=true",),
        race=False,
    ),
    Rule(Purpose.RESTART, (), ("cadical300",), race=False),
    Rule(Purpose.SESSION, (Feature.OBJECTIVE, Feature.SMALL_NUMBERS), ("cpsat",), race=False),
    Rule(Purpose.SESSION, (Feature.WIDE_DOMAINS, Feature.SMALL_NUMBERS), ("cpsat",), race=False),
    Rule(Purpose.SESSION, (), ("cadical195",), race=False),
)

# An engine that is not installed is left out of a rule, unless it has a substitute.
SUBSTITUTES = {"kissat": "kissat404"}  # PySAT's build, which writes no proofs

EXPLAINER = "cadical195"  # for `explain`, whatever the problem


def applicable_rules(compiled: CompiledProblem, purpose: Purpose) -> Iterator[Rule]:
    """Yield the rules that apply, in order. A feature of the model is looked for only when it matters."""
    own = compiled.problem.features
    for rule in RULES:
        if purpose in rule.purposes and all(_has(compiled, own, feature) for feature in rule.features):
            yield rule


def _has(compiled: CompiledProblem, own: frozenset[Feature], feature: Feature) -> bool:
    if feature in _MODEL_FEATURES:
        return _MODEL_FEATURES[feature](compiled)
    return feature in own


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


def _has_huge_domains(compiled: CompiledProblem) -> bool:
    if compiled.clauses_as_given or compiled.encoding.asked:  # then the user wants a SAT solver
        return False
    return is_wide(compiled.flat(CpSat.native), _WIDE_FOR_ENUMERATION)


_MODEL_FEATURES: dict[Feature, Callable[[CompiledProblem], bool]] = {
    Feature.OBJECTIVE: lambda compiled: compiled.objective is not None,
    Feature.REAL_NUMBERS: lambda compiled: compiled.problem.inexactness is not None,
    Feature.SMALL_NUMBERS: lambda compiled: is_trusted(compiled.flat(CpSat.native)),
    Feature.ARITHMETIC: _is_arithmetic,
    Feature.WIDE_DOMAINS: lambda compiled: is_wide(compiled.flat(CpSat.native), _WIDE_FOR_MANY_SOLVES),
    Feature.HUGE_DOMAINS: _has_huge_domains,
}
