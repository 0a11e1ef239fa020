"""Compares the recorded runs: their answers with each other, and `auto`'s times with the engines'."""

from collections.abc import Sequence
from itertools import permutations

from _harness import par2, row, table

from _wide.problems import HALVES, KINDS, Problem
from _wide.runs import SINGLE_THREADED, Run, applies

QUICK = 5  # seconds; if an engine alone takes no longer, `auto` has to keep up with it
EASY = 1  # second; a problem is easy if an engine alone, or Chuffed, takes no longer
TOLERANCE = 1e-6  # of an objective with real terms, relative to its size

Column = dict[str, Run]  # the runs of one solver, by problem


def refutes(run: Run, other: Run, goal: str) -> bool:
    """Return whether one run found a solution that the other's `unsat` or bound rules out."""
    if run.status not in ("sat", "optimal"):
        return False
    if other.status == "unsat":
        return True
    bound = other.objective if other.status == "optimal" else other.bound
    if run.objective is None or bound is None:
        return False
    excess = run.objective - bound if goal == "maximize" else bound - run.objective
    is_exact = isinstance(excess, int)
    return excess > (0 if is_exact else TOLERANCE * max(1, abs(bound)))


def contradictions(problem: Problem, runs: Sequence[Run]) -> list[str]:
    own = [run for run in runs if run.problem == problem.name]
    return [
        f"CONTRADICTION on {problem.name}:\n  {run}\n  {other}"
        for run, other in permutations(own, 2)
        if refutes(run, other, problem.goal)
    ]


def seconds_of(run: Run | None, limit: float) -> float | None:
    """Return the time that a run took to decide its problem, or None if it did not within the limit."""
    return run.seconds if run and run.is_decided and run.seconds <= limit else None


def answers_for(run: Run, limit: float) -> bool:
    """Return whether a run shows what happens within a limit, which may differ from its own."""
    return run.limit >= limit or run.is_decided or run.status == "refused"


def columns(runs: Sequence[Run], cores: int, limit: float) -> dict[str, Column]:
    """Return the runs of each solver. Each label of `auto` is a solver; an engine's latest run counts."""
    found: dict[str, Column] = {}
    for run in runs:
        if (run.cores == cores or run.solver in SINGLE_THREADED) and answers_for(run, limit):
            name = f"auto {run.label}".strip() if run.solver == "auto" else run.solver
            found.setdefault(name, {})[run.problem] = run
    return dict(sorted(found.items()))


def is_auto(name: str) -> bool:
    return name.split()[0] == "auto"


def is_engine(name: str) -> bool:
    """Chuffed is shown beside the engines, but `auto` cannot run it."""
    return not is_auto(name) and name != "chuffed"


def is_easy(problem: Problem, solvers: dict[str, Column]) -> bool:
    runs = [column.get(problem.name) for name, column in solvers.items() if not is_auto(name)]
    return any(seconds_of(run, EASY) is not None for run in runs)


def is_complete(problem: Problem, solvers: dict[str, Column]) -> bool:
    """Return whether every solver that takes a problem has been run on it."""
    wanted = [column for name, column in solvers.items() if applies(name, problem)]
    return bool(wanted) and all(problem.name in column for column in wanted)


def score(times: Sequence[float | None], limit: float) -> str:
    return f"{sum(seconds is not None for seconds in times)}, {par2(times, limit):.2f}"


def keeping_up(ours: Sequence[float | None], best: Sequence[float | None]) -> str:
    """Return on how many of the quick problems `auto` takes at most twice the best engine, plus 0.5 s."""
    kept_up = [
        mine is not None and mine <= 2 * theirs + 0.5
        for mine, theirs in zip(ours, best, strict=True)
        if theirs is not None and theirs <= QUICK
    ]
    return f"{sum(kept_up)} of {len(kept_up)}"


def cells(problems: Sequence[Problem], solvers: dict[str, Column], limit: float) -> list[str]:
    """Return a row's scores. A problem that an engine does not take counts as one that it did not solve."""
    times = {
        name: [seconds_of(column.get(problem.name), limit) for problem in problems]
        for name, column in solvers.items()
    }
    engines = [each for name, each in times.items() if is_engine(name)] or [[None] * len(problems)]
    virtual_best = [min(filter(None, each), default=None) for each in zip(*engines, strict=True)]
    best_single = min(par2(each, limit) for each in engines)
    scores = [score(each, limit) for each in (*times.values(), virtual_best)]
    for name in filter(is_auto, times):
        scores.append(f"{par2(times[name], limit) / best_single:.2f}")
        scores.append(keeping_up(times[name], virtual_best))
    return scores


def summary(problems: Sequence[Problem], solvers: dict[str, Column], limit: float) -> None:
    """Print the scores by half and by kind, over the problems on which no run is missing."""
    complete = [problem for problem in problems if is_complete(problem, solvers)]
    print(f"Each solver's cell has the number solved and PAR-2 in seconds, with a limit of {limit:g} s.")
    if len(complete) < len(problems):
        print(f"{len(problems) - len(complete)} of {len(problems)} problems lack a run, and are left out.")
    print(f"{sum(is_easy(problem, solvers) for problem in complete)} of {len(complete)} problems are easy.")
    comparisons = []
    for name in filter(is_auto, solvers):
        comparisons += [f"{name} ÷ best engine", f"{name} keeps up"]
    table("half", "kind", "problems", *solvers, "virtual best", *comparisons)
    for half in HALVES:
        for kind in (*KINDS, "all"):
            group = [each for each in complete if each.half == half and kind in (each.kind, "all")]
            if group:
                row(half, kind, len(group), *cells(group, solvers, limit))


def described(run: Run | None, limit: float) -> str:
    if run is None:
        return ""
    if seconds_of(run, limit) is not None:
        return f"{run.seconds:.2f} {run.engine}" if run.solver == "auto" else f"{run.seconds:.2f}"
    if run.is_decided:
        return "late"
    return run.status if run.objective is None else f"at {run.objective:.10g}"


def listing(problems: Sequence[Problem], solvers: dict[str, Column], limit: float) -> None:
    """Print each problem's times in seconds. An unfinished run shows its status or its best objective."""
    table("problem", "goal", "answer", *solvers)
    for problem in problems:
        runs = [column.get(problem.name) for column in solvers.values()]
        decided = next((run for run in runs if run and run.is_decided), None)
        answer = ""
        if decided:
            answer = decided.status if decided.objective is None else f"{decided.objective:.10g}"
        if any(runs):
            row(problem.name, problem.goal, answer, *(described(run, limit) for run in runs))
