"""A run on this machine, from the problem to an outcome, in the simulator or over TCP."""

from cpmodels.agents.part import Part
from cpmodels.agents.relations import Relation
from cpmodels.agents.scheme import Scheme
from cpmodels.agents.transport.monitor import Monitor, Reporter
from cpmodels.agents.transport.network import Network
from cpmodels.agents.transport.termination import QUIET, REFUTED, STOPPED, Ending
from cpmodels.agents.transport.trace import Trace, begin_trace
from cpmodels.discsp.problem import Problem
from cpmodels.engines.contract import Cutoff, Request
from cpmodels.runtime.events import Emit, Outcome, Solution


def run_agents(algorithm: Scheme, problem: Problem, request: Request, emit: Emit) -> Outcome:
    part = Part.whole(problem, algorithm.priorities)
    relations = algorithm.relations(part)
    simulated = algorithm.transport == "simulator"
    monitor = None
    if not algorithm.complete:
        monitor = Monitor(problem, part, relations, "ticks" if simulated else "seconds")
    reporter = Reporter(monitor, part.optimising, emit)
    if algorithm.trace:
        begin_trace(algorithm.trace, algorithm.text, part, simulated)
    if simulated:
        ending = _simulate(algorithm, part, relations, request, reporter)
    else:
        from cpmodels.agents.transport.processes import run_processes  # asyncio is slow to import

        ending = run_processes(algorithm, part, request, reporter)
    if monitor is None:
        return _complete_outcome(algorithm, problem, part, ending, emit)
    return _local_outcome(algorithm, problem, part, relations, ending, monitor, emit)


def _simulate(
    algorithm: Scheme, part: Part, relations: list[Relation], request: Request, reporter: Reporter
) -> Ending:
    nodes = algorithm.nodes(part, relations, request.seed, request.memory_limit)
    with Trace(algorithm.trace, part, simulated=True) as trace:
        network = Network(
            nodes, part.owners, algorithm.one_message_per_tick, algorithm.delay, request.seed, trace.tracer
        )
        verdict = None
        while verdict is None:
            if reporter.monitor:
                reporter.monitor.observe(network.values(network.stepped), network.now)
                network.stepped.clear()
            trace.flush()
            reporter.report_if_due(network.measures)
            if reporter.satisfied or (request.cutoff and _is_past(request.cutoff, network)):
                verdict = STOPPED
            elif not network.tick():
                verdict = REFUTED if network.refuted else QUIET
    return Ending(verdict, network.values(), network.measures() | trace.measures())


def _is_past(cutoff: Cutoff, network: Network) -> bool:
    spent = network.checks if cutoff.unit == "checks" else sum(network.sent.values())
    return spent > cutoff.cost


def _complete_outcome(algorithm: Scheme, problem: Problem, part: Part, ending: Ending, emit: Emit) -> Outcome:
    stats = ending.measures
    if ending.verdict == STOPPED:
        return Outcome(reason=f"{algorithm.name} reached its cutoff", stats=stats, cut_off=True)
    no_solution = Outcome(exhausted=True, stats=stats)
    if ending.verdict == REFUTED:
        return no_solution
    solution = part.solution(ending.values)
    if not problem.domains and problem.violation(solution):  # there was no node to find that out
        return no_solution
    if problem.cost_limit is not None and not problem.within_limit(problem.objective(solution) or 0):
        return no_solution
    emit(Solution(solution))
    return Outcome(exhausted=part.optimising, stats=stats)


def _local_outcome(
    algorithm: Scheme,
    problem: Problem,
    part: Part,
    relations: list[Relation],
    ending: Ending,
    monitor: Monitor,
    emit: Emit,
) -> Outcome:
    """Emit the local optimum at which the agents came to rest, or else the best that they passed through."""
    stats = ending.measures
    final = part.solution(ending.values)
    at_rest = ending.verdict == QUIET
    if at_rest and algorithm.ends_at_its_best and not problem.violation(final):
        emit(Solution(final))
        stats = stats | monitor.history(problem.objective(final)) | algorithm.guarantees(part, relations)
    elif monitor.solution is not None:
        emit(Solution(monitor.solution))
        stats = stats | monitor.history()
    else:
        reason = f"{algorithm.name} found no solution, and cannot prove that there is none"
        return Outcome(reason=reason, stats=stats, cut_off=not at_rest)
    reason = f"{algorithm.name} is a local search, so there may be a better solution"
    return Outcome(reason=reason, stats=stats)
