"""Quasigroup completion with default flags, beside Kissat on the extended encoding and CPMpy on CP-SAT.

Each run has 60 s, and one that is cut off counts as 120 s (PAR-2). The public balanced squares are far
harder; they are scored apart, and get 10 minutes. Finished runs are cached.
"""

from _harness import CORPUS, cached, installed, measure, par2, row, start, table

LIMIT = 60  # seconds


def generated_squares():
    """Yield the specs of squares near the phase transition."""
    for order in 30, 40, 50, 70:
        for balanced in "false", "true":
            yield f"qwh:order={order},holes={round(1.7 * order**1.55)},balanced={balanced},seed=1"
    for order, filled in (30, 0.58), (40, 0.64), (50, 0.68):
        yield f"qcp:order={order},filled={filled},seed=1"


def public_squares():
    if CORPUS is None:
        return []
    return sorted(str(path) for path in CORPUS.glob("latin/*/*") if path.parent.name != "xcsp3")


def ours(source, solver="auto", limit=LIMIT):
    from cpmodels import load, solve

    problem = load(source)
    return lambda: str(solve(problem, solver=solver, time_limit=limit).status)


def kissat(source):
    return ours(source, "kissat404")


def cpmpy(source):
    import cpmpy as cp
    from cpmpy.solvers.solver_interface import ExitStatus

    import cpmodels as cm

    givens = cm.load(source).positions

    def work():
        x = cp.intvar(0, len(givens) - 1, shape=givens.shape)
        lines_differ = [cp.AllDifferent(line) for line in [*x, *x.T]]
        model = cp.Model(lines_differ, x[givens >= 0] == givens[givens >= 0])
        if model.solve(solver="ortools", time_limit=LIMIT):
            return "sat"
        return "unsat" if model.status().exitstatus == ExitStatus.UNSATISFIABLE else "unknown"

    return work


def generate():
    from cpmodels.latin import qwh

    return lambda: qwh(100, 2000, balanced=True, seed=1)


def attempt(tool, source, *options):
    """Return the seconds and the status."""

    def work():
        run = measure(tool, source, *options)
        return run.seconds, run.answer

    return cached(f"square-{tool.__name__}-{source.rpartition('/')[2]}", work)


def solving_time(tool, source):
    seconds, status = attempt(tool, source)
    return None if status == "unknown" or seconds > LIMIT else seconds


def compare(title, sources):
    if not sources:
        row(title, "skipped: CPMODELS_CORPUS is not set", "", "", "")
        return
    scores = {}
    for tool in ours, kissat, cpmpy:
        if tool is cpmpy and not installed("cpmpy"):
            row(title, "cpmpy", "skipped: not installed", "", "")
            continue
        times = [solving_time(tool, source) for source in sources]
        scores[tool] = par2(times, LIMIT)
        solved = f"{len(times) - times.count(None)} of {len(times)}"
        row(title, tool.__name__, solved, f"{scores[tool]:.1f} s", f"{scores[tool] / scores[ours]:.1f}")


def main():
    balanced = [file for file in public_squares() if ".bal." in file]
    table("squares", "tool", "solved", "PAR-2", "PAR-2 ÷ ours")
    compare("public files", [file for file in public_squares() if file not in balanced])
    compare("generated", list(generated_squares()))
    table("balanced square", "tabu, one core")
    for file in balanced:
        seconds, status = attempt(ours, file, "tabu", 10 * LIMIT)
        row(file.rpartition("/")[2], f"{status} after {seconds:.0f} s")
    print(f"\na square of order 100 is generated in {measure(generate).seconds:.1f} s")


if __name__ == "__main__":
    start(main, [ours, kissat, cpmpy, generate])
