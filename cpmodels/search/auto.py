"""The solver `auto`: one table, from what is asked and the features of a problem to the engines that run.

The first rule that applies, and that has an engine which supports the user's options, is taken.
`selection.py` looks it up, and `sharing.py` shares the cores among its engines.
"""

import enum

from cpmodels.engines.contract import Capability, Delay, Engine
from cpmodels.engines.cpsat import CpSat
from cpmodels.engines.interleaved import InterleavedSearch
from cpmodels.frozen import frozen
from cpmodels.problems.features import Feature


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
    EXPLAIN = enum.auto()


ANY_DECISION = Purpose.DECIDE | Purpose.PROVE | Purpose.STREAMLINE
ANY_OPTIMISATION = Purpose.OPTIMISE | Purpose.OPTIMISE_EXACTLY
_WITHOUT_PROOF = Purpose.DECIDE | Purpose.STREAMLINE | Purpose.OPTIMISE


@frozen
class Entry:
    """An engine that takes part if the problem has these features too, and the engine is installed."""

    engine: Engine | str  # a family's own engine is given by its name, so that the family need not be loaded
    features: tuple[Feature, ...] = ()
    substitute: str | None = None  # for when it is not installed
    threads: int = 1  # the fewest that it gets if it runs side by side with others


@frozen
class Rule:
    """For these purposes, a problem with all of these features gets these engines."""

    purposes: Purpose
    features: tuple[Feature, ...]
    # In the order in which they start. Those for which there is no core wait until another gives up.
    entries: tuple[Entry, ...]
    # With two cores or more, so many of the first run side by side, even if they have more threads than that.
    side_by_side: int = 0
    # If their threads are then more than the cores, the SAT solvers among them start so much later.
    delay: Delay | None = None
    # Whether they race. If not, the first that supports the user's options runs alone.
    race: bool = True
    # Whether no later rule can take such a problem, so that options which these engines lack are refused.
    is_last: bool = False

    @property
    def reason(self) -> str:
        if self.features:
            return "the problem " + " and ".join(feature.value for feature in self.features)
        if self.purposes in ANY_OPTIMISATION:
            return "the problem has an objective"
        if self.purposes is Purpose.RESTART:
            return "it is the best single solver to restart"
        if self.is_last:
            return "no other solver supports the options"
        return "nothing in the problem calls for others"


_ONE_CORE = (Feature.ONE_CORE,)
_SEVERAL_CORES = (Feature.SEVERAL_CORES,)
_WEIGHTED_SUMS = (Feature.NEARLY_LINEAR, Feature.ARITHMETIC, Feature.WIDE_OBJECTIVE, Feature.SMALL_NUMBERS)

_KISSAT = Entry("kissat", substitute="kissat404")  # that is PySAT's build, which writes no proofs
_CADICAL = Entry("cadical300")
_GLUCOSE = Entry("glucose42")
_HIGHS = Entry("highs")
_IMPROVE = Entry("improve:patience=300", _SEVERAL_CORES)
_BRIEF_IMPROVE = Entry("improve:patience=10", _ONE_CORE)  # it must soon leave the core to the others

# With one thread, a long presolve would hold up the search that the other engines could be doing.
_CPSAT = Entry(CpSat(quick_presolve=True))
_CPSAT_ALONE = Entry("cpsat")

# CP-SAT's subsolvers, in the order in which they get threads or turns.
_FOR_LINEAR = ("max_lp", "default", "no_lp", "core")
_FOR_ANY = ("default", "guided", "no_lp", "max_lp")
_GUIDED_FIRST = ("guided", "default", "no_lp", "max_lp")  # for annotations, if CP-SAT may get one thread

# Beside CP-SAT, a SAT solver seldom wins on a large formula, or on weighted sums with a wide objective.
_BY_SIZE = Delay(clauses_per_second=300_000)
_LATE = Delay(clauses_per_second=300_000, least_seconds=10)


def _cpsat(subsolvers: tuple[str, ...], local_search: bool = False) -> Entry:
    """Side by side with another engine, it runs two subsolvers and a local search."""
    return Entry(CpSat(subsolvers=subsolvers, quick_presolve=True, local_search=local_search), threads=3)


def _taking_turns(subsolvers: tuple[str, ...], sat_first: bool = False) -> Entry:
    """On one core, CP-SAT and CaDiCaL take turns in place of waiting for each other."""
    engine = InterleavedSearch(subsolvers=subsolvers, sat_first=sat_first, quick_presolve=True)
    return Entry(engine, (Feature.ONE_CORE, Feature.SMALL_NUMBERS))


def _cpsat_first(features: tuple[Feature, ...], subsolvers: tuple[str, ...]) -> Rule:
    cpsat = _cpsat(subsolvers, local_search=True)
    entries = _taking_turns(subsolvers), cpsat, _KISSAT, _CADICAL, _GLUCOSE
    return Rule(Purpose.DECIDE, features, entries, side_by_side=2, delay=_BY_SIZE)


def _sat_first(features: tuple[Feature, ...], subsolvers: tuple[str, ...]) -> Rule:
    cpsat = _cpsat(subsolvers, local_search=True)
    entries = _taking_turns(subsolvers, sat_first=True), _KISSAT, cpsat, _CADICAL, _GLUCOSE
    return Rule(Purpose.DECIDE, features, entries)


def _optimising(features: tuple[Feature, ...], subsolvers: tuple[str, ...], delay: Delay) -> Rule:
    entries = _taking_turns(subsolvers), _cpsat(subsolvers), _CADICAL
    return Rule(ANY_OPTIMISATION, features, entries, side_by_side=2, delay=delay)


RULES = (
    # Linear programs.
    Rule(_WITHOUT_PROOF, (Feature.LARGE_TWO_STAGE_PROGRAM,), (Entry("lshaped"), _HIGHS), race=False),
    Rule(_WITHOUT_PROOF, (Feature.LINEAR_PROGRAM,), (_HIGHS,), race=False),
    Rule(_WITHOUT_PROOF | Purpose.RESTART, (Feature.REAL_NUMBERS,), (_HIGHS,), race=False, is_last=True),
    # Finding one solution, for the families that have their own best engines.
    Rule(ANY_DECISION, (Feature.CLAUSES,), (_KISSAT, _CADICAL, _GLUCOSE, _CPSAT)),
    Rule(ANY_DECISION, (Feature.SCHEDULE,), (Entry("glucose4"), _KISSAT, _CPSAT)),
    Rule(
        ANY_DECISION,
        (Feature.LATIN_SQUARE,),
        (
            Entry("tabu", _SEVERAL_CORES),
            Entry("tabu:cutoff=2000000", _ONE_CORE),  # it must leave the core to the others at some point
            Entry("backtrack:matching=true,cutoff=20"),
            _KISSAT,
            _CPSAT,
            _CADICAL,
        ),
    ),
    Rule(ANY_DECISION, (Feature.TIGHT_SEQUENCE,), (_KISSAT, _GLUCOSE, _CADICAL)),
    Rule(ANY_DECISION, (Feature.LOOSE_SEQUENCE,), (Entry("repair:tries=2"), _KISSAT, _CADICAL, _GLUCOSE)),
    Rule(ANY_DECISION, (Feature.MULTIPLICATIVE_SEQUENCE,), (_KISSAT, _CADICAL, _GLUCOSE)),
    Rule(ANY_DECISION, (Feature.MODULAR_SEQUENCE,), (_KISSAT, _CPSAT, _CADICAL, _GLUCOSE)),
    # Finding one solution of any other problem.
    _cpsat_first((Feature.ANNOTATED, Feature.ARITHMETIC), _FOR_ANY),
    _cpsat_first((Feature.ARITHMETIC, Feature.NEARLY_LINEAR), _FOR_LINEAR),
    _cpsat_first((Feature.ARITHMETIC,), _FOR_ANY),
    _sat_first((Feature.ANNOTATED,), _GUIDED_FIRST),
    _sat_first((Feature.NEARLY_LINEAR,), _FOR_LINEAR),
    _sat_first((), _FOR_ANY),
    Rule(Purpose.STREAMLINE | Purpose.PROVE, (), (_KISSAT, _CPSAT, _CADICAL, _GLUCOSE)),
    # Optimising.
    Rule(
        ANY_OPTIMISATION,
        (Feature.SMALL_LONG_SCHEDULE,),
        (_BRIEF_IMPROVE, Entry("branch:nodes=3000000"), _IMPROVE, _CPSAT, _CADICAL),
    ),
    Rule(ANY_OPTIMISATION, (Feature.SCHEDULE,), (_BRIEF_IMPROVE, _CPSAT, _IMPROVE, _CADICAL), side_by_side=2),
    _optimising((Feature.ANNOTATED,), _FOR_ANY, _BY_SIZE),
    _optimising((*_SEVERAL_CORES, *_WEIGHTED_SUMS), _FOR_LINEAR, _LATE),
    _optimising((Feature.NEARLY_LINEAR,), _FOR_LINEAR, _BY_SIZE),
    _optimising((), _FOR_ANY, _BY_SIZE),
    # Enumerating. Only one engine runs; the second is for a model whose CNF is past the size limit.
    Rule(Purpose.ENUMERATE, (Feature.HUGE_DOMAINS,), (_CPSAT,)),
    Rule(Purpose.ENUMERATE, (), (Entry("glucose4"), _CPSAT)),
    # Cubes support options that no other engine does. If they cannot help either, their refusal says why.
    Rule(
        ANY_DECISION | ANY_OPTIMISATION | Purpose.ENUMERATE, (), (Entry("cubes"),), race=False, is_last=True
    ),
    # The purposes that take a single engine.
    Rule(
        Purpose.RESTART,
        (Feature.LATIN_SQUARE,),
        (Entry("backtrack:ties=reverse-brelaz,matching=true"),),
        race=False,
    ),
    Rule(Purpose.RESTART, (), (_CADICAL,), race=False, is_last=True),
    Rule(Purpose.SESSION, (Feature.OBJECTIVE, Feature.SMALL_NUMBERS), (_CPSAT_ALONE,), race=False),
    Rule(Purpose.SESSION, (Feature.WIDE_DOMAINS, Feature.SMALL_NUMBERS), (_CPSAT_ALONE,), race=False),
    Rule(Purpose.SESSION | Purpose.EXPLAIN, (), (Entry("cadical195"),), race=False, is_last=True),
)

# If the user's options can use one of these capabilities, the rule's engines that have it run without the
# others. Each text is the reason, and follows the engine's name.
PREFERRED = {Capability.LRAT: "writes LRAT, the quickest proof to check"}
