"""From the options of a search to its plan. An engine that does not support the options is refused here."""

import math
import random
from dataclasses import replace

from cpmodels.engines.catalogue import find_solver, is_installed, require_capabilities
from cpmodels.engines.contract import Capability, Engine, Goal, Hint, Request
from cpmodels.engines.cpsat import CpSat
from cpmodels.engines.cubes.solver import Cubes
from cpmodels.engines.highs import Highs
from cpmodels.engines.interleaved import InterleavedSearch
from cpmodels.engines.large_numbers import is_trusted
from cpmodels.engines.sat import SatSolver
from cpmodels.errors import Error, warn
from cpmodels.problems.features import Feature
from cpmodels.problems.problem import require_exact
from cpmodels.search.auto import ANY_OPTIMISATION, SUBSTITUTES, Purpose, Rule, applicable_rules
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.plan import Plan, Run, Stage, cubes_of
from cpmodels.search.policies.predictor import Predictor
from cpmodels.search.policies.restarts import Restarting
from cpmodels.search.settings import Settings

_SEEDS = 2**31


def make_plan(compiled: CompiledProblem, settings: Settings, hint: Hint | None) -> Plan:
    """Return the plan for one `solve`."""
    if compiled.objective is None:
        stage = plan_stage(compiled, settings, Purpose.PROVE if settings.proof else Purpose.DECIDE, hint)
        if cubes_of(stage):
            return Plan(cubes=stage)
        return Plan(proof=stage) if settings.proof else Plan(search=stage)

    purpose = Purpose.OPTIMISE_EXACTLY if settings.proof else Purpose.OPTIMISE
    if settings.proof:
        # The proof is that nothing beats the optimum, for which a hint and a gap mean nothing.
        last = plan_stage(compiled, replace(settings, gap=None), Purpose.PROVE)
    else:
        last = plan_stage(compiled, settings, purpose, hint)
    if cubes := cubes_of(last):
        require_capabilities(cubes, _option_needs(compiled, settings, hint))
        if settings.checkpoint is not None:
            raise Error("a checkpoint is of one formula, and an objective gives a new one with each solution")
        # A short race finds the first solution, which the cubes then have to beat.
        return Plan(search=plan_stage(compiled, replace(settings, solver="auto"), purpose), cubes=last)
    if settings.proof:
        return Plan(search=plan_stage(compiled, settings, purpose, hint), proof=last)
    return Plan(search=last)


def plan_stage(
    compiled: CompiledProblem,
    settings: Settings,
    purpose: Purpose,
    hint: Hint | None = None,
    slots: int | None = None,
    extra_needs: Capability = Capability.NONE,
) -> Stage:
    """Return the runs for one race, which has so many `slots`; by default, all of the executor's."""
    stage = _stage(compiled, settings, purpose, hint, slots or settings.executor.slots, extra_needs)
    return _fitted_to_proof(stage, settings) if purpose is Purpose.PROVE else stage


def _stage(
    compiled: CompiledProblem,
    settings: Settings,
    purpose: Purpose,
    hint: Hint | None,
    slots: int,
    extra_needs: Capability,
) -> Stage:
    request = _request(settings, purpose, hint)
    needs = _purpose_needs(settings, purpose) | _option_needs(compiled, settings, hint) | extra_needs
    if settings.portfolio:
        return _portfolio_stage(compiled, settings, request, needs)
    if not settings.is_auto:
        return _single_stage(compiled, settings, request, needs, settings.solver, "it was asked for")
    if not compiled.problem.inexactness:
        if isinstance(settings.restarts, Predictor):
            engine = _with_user_options(compiled, settings, needs, settings.restarts.solver)
            return Stage((Run(engine, request),), "the restart policy was learnt for it")
        if settings.restarts:
            name = single_solver(compiled, Purpose.RESTART, needs)
            engine = _with_user_options(compiled, settings, needs, name)
            return Stage((Run(engine, request),), "it is the best single solver to restart")
    for rule in applicable_rules(compiled, purpose):
        if stage := _rule_stage(rule, compiled, settings, purpose, request, needs, slots):
            return stage
        if Feature.REAL_NUMBERS in rule.features:
            break  # the later rules have only exact engines
    # Cubes support options that no other engine does. If they cannot help either, the refusal says why.
    last_resort = Highs.name if compiled.problem.inexactness else Cubes.name
    return _single_stage(
        compiled, settings, request, needs, last_resort, "no other solver supports the options"
    )


def _fitted_to_proof(stage: Stage, settings: Settings) -> Stage:
    """Keep the runs that can take part, given how the proof gets to its checker."""
    options = settings.proof
    assert options
    runs = tuple(run.with_request(rup_only=options.rup_only) for run in stage.runs)
    reason = stage.reason
    if options.format == "lrat" and settings.is_auto and not settings.portfolio:
        # A solver that writes LRAT itself saves the checker from finding each lemma's hints.
        writing_lrat = tuple(run for run in runs if Capability.LRAT in run.engine.capabilities)
        if writing_lrat:
            runs = writing_lrat
            reason = f"{runs[0].engine.name} writes LRAT, the quickest proof to check"
    if options.goes_through_pipe(runs[0].engine):
        return Stage(runs[:1], reason, stage.slots, stage.heuristics)
    # A checker can follow only one proof as it is written. Otherwise each engine writes a file of its own.
    return Stage(runs[:1] if options.forward else runs, reason, stage.slots)


def single_solver(compiled: CompiledProblem, purpose: Purpose, needs: Capability) -> str:
    """Return the name of the one solver that `auto` stands for. The last rule's may lack what is needed."""
    for rule in applicable_rules(compiled, purpose):
        name = rule.engines[0]
        if not find_solver(name, compiled.family.solvers).lacks(needs | compiled.needs):
            break
    return name


def named_engine(name: str, compiled: CompiledProblem, needs: Capability) -> Engine:
    """Return the engine with this name, or refuse it if it cannot do what is needed."""
    engine = find_solver(name, compiled.family.solvers)
    if not engine.floating:
        require_exact(compiled.problem, f"{engine.name} cannot solve it; use --solver {Highs.name}")
    require_capabilities(engine, needs | compiled.needs)
    warn_of_ignored_encoding(engine, compiled)
    return engine


def warn_of_ignored_encoding(engine: Engine, compiled: CompiledProblem) -> None:
    if engine.encodings is None:
        return
    ignored = [name for name in compiled.encoding.asked if name not in engine.encodings]
    if ignored:
        warn(f"{engine.name} does not work on clauses, so it ignores the encoding {'+'.join(ignored)}")


# What is asked of the engines


def _request(settings: Settings, purpose: Purpose, hint: Hint | None) -> Request:
    goal = Goal.SOLVE
    if purpose in ANY_OPTIMISATION:
        goal = Goal.OPTIMISE
    elif purpose is Purpose.ENUMERATE:
        goal = Goal.ENUMERATE
    return Request(
        goal,
        settings.seed,
        hint=hint,
        has_time_limit=settings.deadline.seconds < math.inf,
        memory_limit=settings.memory_limit,
        gap=settings.gap,
    )


def _purpose_needs(settings: Settings, purpose: Purpose) -> Capability:
    if purpose in ANY_OPTIMISATION:
        return Capability.OPTIMISE
    if purpose is Purpose.ENUMERATE:
        return Capability.ENUMERATE
    if purpose is Purpose.PROVE:
        assert settings.proof
        return settings.proof.needs(on_cluster=settings.cluster is not None)
    return Capability.NONE


def _option_needs(compiled: CompiledProblem, settings: Settings, hint: Hint | None) -> Capability:
    needs = settings.needs | compiled.needs
    return needs | Capability.HINT if hint else needs


# Stages for solvers that the user names


def _with_user_options(compiled: CompiledProblem, settings: Settings, needs: Capability, name: str) -> Engine:
    engine = named_engine(name, compiled, needs)
    if settings.transport or settings.trace:
        engine = engine.distributed(settings.transport, settings.trace)
    if settings.restarts:
        engine = Restarting(engine, settings.restarts)
    require_capabilities(engine, needs)  # agents' transports and restarts each take some away
    return engine


def _single_stage(
    compiled: CompiledProblem, settings: Settings, request: Request, needs: Capability, name: str, reason: str
) -> Stage:
    engine = _with_user_options(compiled, settings, needs, name)
    threads = 1 if settings.cluster else settings.jobs
    return Stage((Run(engine, replace(request, threads=threads)),), reason)


def _portfolio_stage(
    compiled: CompiledProblem, settings: Settings, request: Request, needs: Capability
) -> Stage:
    assert settings.portfolio
    seeds = random.Random(settings.seed)
    runs = []
    for name, copies in settings.portfolio.copies.items():
        if copies:
            engine = _with_user_options(compiled, settings, needs, name)
            runs += [Run(engine, replace(request, seed=seeds.randrange(1, _SEEDS))) for _ in range(copies)]
    return Stage(tuple(runs), "the portfolio names them", slots=len(runs))


# Stages for `auto`


def _rule_stage(
    rule: Rule,
    compiled: CompiledProblem,
    settings: Settings,
    purpose: Purpose,
    request: Request,
    needs: Capability,
    slots: int,
) -> Stage | None:
    """Return None if none of the rule's engines supports the options."""
    names = rule.on_one_core if slots == 1 and rule.on_one_core else rule.engines
    engines = {name: find_solver(name, compiled.family.solvers) for name in _installed(names, compiled)}
    able = {name: engine for name, engine in engines.items() if _is_able(engine, needs, request.goal)}
    if not able:
        return None
    if not rule.race:
        return _single_stage(compiled, settings, request, needs, next(iter(able)), rule.reason)
    runs = _share_cores(list(able.values()), request, slots, on_cluster=settings.cluster is not None)
    runs = _tune(runs, rule)
    is_alone = settings.jobs == 1 and not settings.cluster and purpose is not Purpose.STREAMLINE
    if rule.interleave and is_alone:
        runs = _interleave(runs, rule, compiled, needs)
    heuristics: tuple[Run, ...] = ()
    if purpose is Purpose.PROVE:
        heuristics = _heuristics(list(engines.values()), request, needs & ~_purpose_needs(settings, purpose))
    return Stage(tuple(runs), rule.reason, slots, heuristics)


def _installed(names: tuple[str, ...], compiled: CompiledProblem) -> list[str]:
    """Return the names, with each engine that is not installed replaced by its substitute, or left out."""
    installed = []
    for name in names:
        if is_installed(name, compiled.family.solvers):
            installed.append(name)
        elif name in SUBSTITUTES:
            installed.append(SUBSTITUTES[name])
    return installed


def _is_able(engine: Engine, needs: Capability, goal: Goal) -> bool:
    if goal is Goal.OPTIMISE and Capability.REFUTE not in engine.capabilities:
        # A local search only supplies solutions, while the others take the hint and close the gap.
        needs &= ~(Capability.HINT | Capability.GAP)
    return not engine.lacks(needs)


def _heuristics(engines: list[Engine], request: Request, needs: Capability) -> tuple[Run, ...]:
    """Return a run of the first incomplete engine that supports the options, if there is one."""
    for engine in engines:
        if Capability.REFUTE not in engine.capabilities and not engine.lacks(needs):
            return (Run(engine, request),)
    return ()


def _share_cores(engines: list[Engine], request: Request, slots: int, on_cluster: bool) -> list[Run]:
    if request.goal is Goal.OPTIMISE:
        # CP-SAT gains more from further threads than a SAT solver does from further seeds.
        request = replace(request, share_bounds=slots > 1 and not on_cluster)
        threads = 1 if on_cluster else max(1, slots - 1)
        return [
            Run(engine, replace(request, threads=threads) if isinstance(engine, CpSat) else request)
            for engine in engines
        ]
    # Cores that are left over run the same engines again, with the next seed.
    count = max(len(engines), slots) if request.goal is Goal.SOLVE else len(engines)
    runs = []
    for number in range(count):
        repetition, position = divmod(number, len(engines))
        runs.append(Run(engines[position], replace(request, seed=(request.seed + repetition) % _SEEDS)))
    return runs


def _tune(runs: list[Run], rule: Rule) -> list[Run]:
    """Give each engine the options that suit a race with the others."""
    has_cpsat = any(isinstance(run.engine, CpSat) for run in runs)
    cpsat_starts_first = isinstance(runs[0].engine, CpSat)
    tuned = []
    for run in runs:
        engine = run.engine
        if isinstance(engine, CpSat) and run.request.threads == 1:
            # With one thread, a long presolve would hold up the search that the others could be doing.
            engine = replace(engine, quick_presolve=True, linearization_level=rule.linearization_level)
        elif isinstance(engine, SatSolver) and has_cpsat:
            # Integers that are too wide for the usual encoding are better left to CP-SAT.
            running_native = CpSat.native if cpsat_starts_first else None
            engine = engine.with_options(binary_if_wide=False, running_native=running_native)
        tuned.append(Run(engine, run.request))
    return tuned


def _interleave(runs: list[Run], rule: Rule, compiled: CompiledProblem, needs: Capability) -> list[Run]:
    """Put a run in which CP-SAT and CaDiCaL take turns ahead of the others, if it can do the job."""
    engine = InterleavedSearch(
        quick_presolve=True,
        linearization_level=rule.linearization_level,
        sat_first=not isinstance(runs[0].engine, CpSat),
    )
    if engine.lacks(needs) or not is_trusted(compiled.flat(CpSat.native)):
        return runs
    return [Run(engine, runs[0].request), *runs]
