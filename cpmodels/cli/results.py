"""The `Result` of a search, as text and as JSON."""

import math
from typing import TYPE_CHECKING, Any

from cpmodels.cli import output
from cpmodels.cli.formatting import rounded
from cpmodels.errors import Error
from cpmodels.proofs import trust

if TYPE_CHECKING:
    from cpmodels.problems.problem import Problem
    from cpmodels.search.result import Result


def show_result(
    problem: "Problem[Any]", result: "Result", *, as_json: bool, with_solution: bool = True
) -> None:
    """Print a result. JSON always has the solution, and text has it if `with_solution`."""
    if as_json:
        output.show_json(result_record(problem, result))
        return
    output.show_lines(_answer_lines(problem, result, with_solution))
    remarks = _remarks_on_search(result) + _remarks_on_answer(result) + _remarks_on_proof(problem, result)
    if remarks:
        output.note("; ".join(remarks))


def result_record(problem: "Problem[Any]", result: "Result") -> dict[str, Any]:
    """Return the object that `--json` prints."""
    return {
        "status": result.status,
        "solution": None if result.solution is None else problem.solution_data(result.solution),
        "objective": result.objective,
        "bound": result.bound,
        "partial": result.partial,
        "verified": result.verified,
        "proved": result.proved,
        "trusts": result.trusts,
        "solver": result.solver,
        "seconds": result.seconds,
        "reason": result.reason,
        "stats": result.stats,
        "gap": result.gap,
    }


def save_solution(problem: "Problem[Any]", solution: Any, path: str) -> None:
    """Write a solution to a file. If that fails, print it, so that the search was not in vain."""
    from cpmodels.problems.solution_files import write_solution

    try:
        write_solution(problem, solution, path)
    except (Error, OSError):
        output.show(problem.solution_text(solution))
        raise


def proof_summary(proof: dict[str, Any]) -> str:
    """Say whether the proof in a result's `stats` was verified, and where it is."""
    verdict = "proof verified" if proof["verified"] else "proof not checked"
    if not proof["path"]:
        return f"{verdict}, and not kept"
    return f"{verdict}: {proof['path']} refutes {proof['formula']}"


def _answer_lines(problem: "Problem[Any]", result: "Result", with_solution: bool) -> list[str]:
    lines = [str(result.status)]
    if result.objective is not None:
        lines.append(f"objective {result.objective}")
    if result.solution is not None and with_solution:
        lines.append(problem.solution_text(result.solution))
    if result.solution is None and result.reason:
        lines.append(result.reason)
    if result.partial is not None:
        holes = sum(row.count(None) for row in result.partial)
        lines.append(f"not a solution: the fullest partial square found, with {holes} holes")
        lines.append(problem.solution_text(result.partial))
    return lines


def _remarks_on_search(result: "Result") -> list[str]:
    """Say which solver answered, and what that cost."""
    stats = result.stats
    remarks = []
    if result.solver:
        remarks.append(f"{result.solver}, {result.seconds:.2f} s")
    if stats.get("confirmed_by"):
        remarks.append(f"confirmed by {stats['confirmed_by']}")
    if stats.get("streamliner"):
        remarks.append(f"with the streamliner {stats['streamliner']}")
    if stats.get("cost") is not None:
        cost = f"{rounded(stats['cost'])} {stats['unit']}"
        if stats.get("runs", 1) > 1:
            cost += f" in {stats['runs']:,} runs"
        remarks.append(cost)
    if "messages" in stats:
        remarks.append(f"{stats['messages']:,} messages, {stats['checks']:,} checks")
    return remarks


def _remarks_on_answer(result: "Result") -> list[str]:
    """Say how far from the optimum the solution may be, and whether it was checked."""
    remarks = []
    if result.bound is not None and result.status != "optimal":
        bound = f"bound {result.bound}"
        if result.gap is not None:
            bound += f", gap {result.gap:.2%}"
        remarks.append(bound)
    if guarantees := result.stats.get("bounds"):
        # It is rounded down, so that it is still true.
        percentage = math.floor(1000 * max(guarantees.values())) / 10
        remarks.append(f"at least {percentage}% of the optimum")
    if result.solution is not None:
        if result.verified:
            remarks.append("solution checked")
        if result.reason:
            remarks.append(result.reason)
    return remarks


def _remarks_on_proof(problem: "Problem[Any]", result: "Result") -> list[str]:
    """Say what `unsat` or `optimal` rests on and, if there is no proof, how to get one."""
    proof = result.stats.get("proof")
    remarks = []
    if proof:
        remarks.append(proof_summary(proof))
    if result.status not in ("unsat", "optimal"):
        return remarks
    verdict = "proved" if result.proved else "not proved"
    remarks.append(f"{verdict}: {trust.in_words(result.trusts)}")
    if not proof and result.solver and not problem.inexactness:
        advice = "--certify or --proof FILE gives a verified proof"
        if "messages" in result.stats:  # agents write no proofs
            advice = f"a SAT solver with {advice}"
        remarks.append(advice)
    return remarks
