"""A run on this machine, from the problem to an outcome."""

from typing import Any

from cpmodels.agents.part import Part
from cpmodels.agents.relations import Relation
from cpmodels.agents.scheme import Scheme
from cpmodels.agents.transport.monitor import Monitor
from cpmodels.agents.transport.network import Network
from cpmodels.agents.transport.tracing import Trace, begin_trace
from cpmodels.agents.transport.watching import QUIET, REFUTED, STOPPED, Ending, Watch
from cpmodels.discsp.problem import Problem
from cpmodels.engines.contract import Request
from cpmodels.runtime.events import Emit, Outcome, Solution


def run_agents(algorithm: Scheme, problem: Problem, request: Request, emit: Emit) -> Outcome:
    part, simulated = Part.whole(problem, algorithm.priorities), algorithm.transport == "simulator"
    relations = algorithm.relations(part)
    monitor = (
        None if algorithm.complete else Monitor(problem, part, relations, "ticks" if simulated else "seconds")
    )
    watch = Watch(monitor, part.optimising, emit)
    if algorithm.trace:
        begin_trace(algorithm.trace, algorithm.text, part, simulated)
    if simulated:
        ending = _simulate(algorithm, part, relations, request, watch)
    else:
        from cpmodels.agents.transport.processes import run_processes  # asyncio is slow to import

        ending = run_processes(algorithm, part, request, watch)
    stats, final = ending.measures, part.solution(ending.values)
    at_rest = ending.verdict == QUIET
    if monitor is None:
        if ending.verdict == STOPPED:
            return Outcome(reason=f"{algorithm.name} reached its cutoff", stats=stats, cut_off=True)
        if not at_rest or (not problem.domains and problem.violation(final)) or _past_limit(problem, final):
            return Outcome(exhausted=True, stats=stats)
        emit(Solution(final))
        return Outcome(exhausted=part.optimising, stats=stats)
    if at_rest and algorithm.ends_at_its_best and not problem.violation(final):
        emit(Solution(final))
        stats |= monitor.history(problem.objective(final)) | algorithm.guarantees(part, relations)
    elif monitor.solution is not None:
        emit(Solution(monitor.solution))
        stats |= monitor.history()
    else:
        reason = f"{algorithm.name} found no solution, and cannot prove that there is none"
        return Outcome(reason=reason, stats=stats, cut_off=not at_rest)
    return Outcome(
        reason=f"{algorithm.name} is a local search, so there may be a better solution", stats=stats
    )


def _past_limit(problem: Problem, optimum: dict[str, Any]) -> bool:
    return problem.cost_limit is not None and not problem.within_limit(problem.objective(optimum) or 0)


def _simulate(
    algorithm: Scheme, part: Part, relations: list[Relation], request: Request, watch: Watch
) -> Ending:
    nodes, cutoff = algorithm.nodes(part, relations, request.seed, request.memory_limit), request.cutoff
    with Trace(algorithm.trace, part, simulated=True) as trace:
        network = Network(
            nodes, part.owners, algorithm.one_message_per_tick, algorithm.delay, request.seed, trace.tracer
        )
        verdict = None
        while verdict is None:
            if watch.monitor:
                watch.monitor.see(network.values(network.stepped), network.now)
                network.stepped.clear()
            trace.flush()
            spent = cutoff and (network.checks if cutoff.unit == "checks" else sum(network.sent.values()))
            if watch.satisfied(network.measures) or (cutoff and (spent or 0) > cutoff.cost):
                verdict = STOPPED
            elif not network.tick():
                verdict = REFUTED if network.refuted else QUIET
    return Ending(verdict, network.values(), network.measures() | trace.measures())
