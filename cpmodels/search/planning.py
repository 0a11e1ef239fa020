"""From the options of a search to its plan. An engine that does not support the options is refused here."""

import math
import random
from collections.abc import Sequence
from dataclasses import replace

from cpmodels.engines.catalogue import find_solver, require_capabilities
from cpmodels.engines.contract import Capability, Engine, Goal, Hint, Request
from cpmodels.engines.highs import Highs
from cpmodels.errors import Error, warn
from cpmodels.problems.problem import require_exact
from cpmodels.search.auto import ANY_OPTIMISATION, Purpose
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.plan import Plan, Run, Stage, cubes_of
from cpmodels.search.policies.predictor import Predictor
from cpmodels.search.policies.restarts import Restarting
from cpmodels.search.selection import select
from cpmodels.search.settings import Settings
from cpmodels.search.sharing import SEEDS, share_cores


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
        engine = find_solver(settings.solver, compiled.family.solvers)
        return _single_stage(engine, compiled, settings, request, needs, "it was asked for")
    if isinstance(settings.restarts, Predictor):
        engine = find_solver(settings.restarts.solver, compiled.family.solvers)
        return _single_stage(
            engine, compiled, settings, request, needs, "the restart policy was learnt for it"
        )

    useful = Capability.NONE
    if purpose is Purpose.PROVE and settings.proof and settings.proof.format == "lrat":
        useful = Capability.LRAT
    selection = select(compiled, Purpose.RESTART if settings.restarts else purpose, needs, slots, useful)
    reason = selection.reason
    if not selection.rule.race:
        return _single_stage(selection.members[0].engine, compiled, settings, request, needs, reason)
    runs = share_cores(selection, request, slots, on_cluster=settings.cluster is not None)
    if purpose is not Purpose.PROVE:
        return Stage(runs, reason, slots)
    heuristics = _heuristics(selection.unable, request, needs & ~_purpose_needs(settings, purpose))
    return Stage(runs, reason, slots, heuristics)


def _heuristics(engines: Sequence[Engine], request: Request, needs: Capability) -> tuple[Run, ...]:
    """Return a run of the first incomplete engine that supports the options, if there is one."""
    for engine in engines:
        if Capability.REFUTE not in engine.capabilities and not engine.lacks(needs):
            return (Run(engine, request),)
    return ()


def _fitted_to_proof(stage: Stage, settings: Settings) -> Stage:
    """Keep the runs that can take part, given how the proof gets to its checker."""
    options = settings.proof
    assert options
    runs = tuple(run.with_request(rup_only=options.rup_only) for run in stage.runs)
    if options.goes_through_pipe(runs[0].engine):
        return Stage(runs[:1], stage.reason, stage.slots, stage.heuristics)
    # A checker can follow only one proof as it is written. Otherwise each engine writes a file of its own.
    return Stage(runs[:1] if options.forward else runs, stage.reason, stage.slots)


def named_engine(name: str, compiled: CompiledProblem, needs: Capability) -> Engine:
    """Return the engine with this name, or refuse it if it cannot do what is needed."""
    engine = find_solver(name, compiled.family.solvers)
    _require_fit(engine, compiled, needs)
    return engine


def _require_fit(engine: Engine, compiled: CompiledProblem, needs: Capability) -> None:
    if not engine.floating:
        require_exact(compiled.problem, f"{engine.name} cannot solve it; use --solver {Highs.name}")
    only_choice = None
    if compiled.problem.inexactness:
        only_choice = f"an exact solver cannot be used instead, as {compiled.problem.inexactness}"
    require_capabilities(engine, needs | compiled.needs, only_choice)
    warn_of_ignored_encoding(engine, compiled)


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


# Stages that are not a race of `auto`


def _with_user_options(
    engine: Engine, compiled: CompiledProblem, settings: Settings, needs: Capability
) -> Engine:
    _require_fit(engine, compiled, needs)
    if settings.transport or settings.trace:
        engine = engine.distributed(settings.transport, settings.trace)
    if settings.restarts:
        engine = Restarting(engine, settings.restarts)
    require_capabilities(engine, needs)  # agents' transports and restarts each take some away
    return engine


def _single_stage(
    engine: Engine,
    compiled: CompiledProblem,
    settings: Settings,
    request: Request,
    needs: Capability,
    reason: str,
) -> Stage:
    engine = _with_user_options(engine, compiled, settings, needs)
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
            engine = _with_user_options(find_solver(name, compiled.family.solvers), compiled, settings, needs)
            runs += [Run(engine, replace(request, seed=seeds.randrange(1, SEEDS))) for _ in range(copies)]
    return Stage(tuple(runs), "the portfolio names them", slots=len(runs))
