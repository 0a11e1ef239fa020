"""Results to standard output; notes and progress to standard error."""

import decimal
import json
import math
import re
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from cpmodels import progress
from cpmodels.errors import Error
from cpmodels.proofs import trust

if TYPE_CHECKING:
    from cpmodels.problems.problem import Problem
    from cpmodels.search.result import Result

FAILED, BAD_INPUT, UNKNOWN, INTERNAL_ERROR, INTERRUPTED = 1, 2, 3, 70, 130
_QUIET_SECONDS = 1.0  # work that ends sooner shows no progress bar


def _harmless(text: str) -> str:
    """Names from users' files must not reach the terminal as control codes."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", lambda match: ascii(match[0])[1:-1], text)


def _write(text: str, stream: Any) -> None:
    _bar.clear()
    encoding = stream.encoding or "utf-8"
    print(_harmless(text).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def show(text: str) -> None:
    _write(text, sys.stdout)


def note(text: str) -> None:
    _write(text, sys.stderr)


def show_json(record: dict[str, Any]) -> None:
    show(json.dumps(record, default=float))


def digits(number: int) -> str:
    """Return a count as text. `str` takes time quadratic in its length, and Decimal's products do not.

    >>> digits(3**5000) == str(3**5000)
    True
    """

    def converted(part: int) -> decimal.Decimal:
        half = part.bit_length() // 2
        if half < 2000:
            return decimal.Decimal(part)
        return converted(part >> half) * decimal.Decimal(2) ** half + converted(part & ((1 << half) - 1))

    with decimal.localcontext(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX):
        return str(converted(int(number)))


def amount(value: float) -> str:
    """
    >>> [amount(x) for x in (12345.6, 2.5, 0.0123456, 7)]
    ['12,346', '2.5', '0.0123', '7']
    """
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def show_table(rows: Iterable[Iterable[Any]], headings: Sequence[str] = ()) -> None:
    from rich.console import Console
    from rich.table import Column, Table

    cells = [
        [_harmless(", ".join(cell) if isinstance(cell, list) else str(cell)) for cell in row] for row in rows
    ]
    titles = headings or [""] * max(map(len, cells), default=0)
    table = Table(*(Column(title, overflow="fold") for title in titles), box=None, show_header=bool(headings))
    for row in cells:
        table.add_row(*row)
    console = Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 160)
    with console.capture() as captured:
        console.print(table)
    show(
        "".join(f" {line.rstrip()}\n" for line in re.sub(r"\x1b\[[0-9;]*m", "", captured.get()).splitlines())
    )


def result_record(problem: "Problem[Any]", result: "Result") -> dict[str, Any]:
    return {key: value for key, value in vars(result).items() if key != "core"} | {
        "gap": result.gap,
        "solution": None if result.solution is None else problem.solution_data(result.solution),
    }


def save_solution(problem: "Problem[Any]", solution: Any, path: str) -> None:
    """If the file cannot be written, print the solution, so that the search was not in vain."""
    from cpmodels.problems.loading import write_solution

    try:
        write_solution(problem, solution, path)
    except (Error, OSError):
        show(problem.solution_text(solution))
        raise


def show_result(problem: "Problem[Any]", result: "Result", as_json: bool, with_solution: bool) -> int:
    """Print a result, and return the exit status for it."""
    found = result.solution is not None
    if as_json:
        show_json(result_record(problem, result))
    else:
        lines = [str(result.status)]
        lines += [] if result.objective is None else [f"objective {result.objective}"]
        lines += [problem.solution_text(result.solution)] if found and with_solution else []
        lines += [result.reason] if result.reason and not found else []
        if result.partial is not None:
            holes = sum(row.count(None) for row in result.partial)
            lines += [
                f"not a solution: the fullest partial square found, with {holes} holes",
                problem.solution_text(result.partial),
            ]
        show("\n".join(lines))
        if summary := _summary(problem, result):
            note(summary)
    return UNKNOWN if result.status == "unknown" else 0


def _summary(problem: "Problem[Any]", result: "Result") -> str:
    parts = [f"{result.solver}, {result.seconds:.2f} s"] if result.solver else []
    if confirmer := result.stats.get("confirmed_by"):
        parts.append(f"confirmed by {confirmer}")
    if streamliner := result.stats.get("streamliner"):
        parts.append(f"with the streamliner {streamliner}")
    if result.stats.get("cost") is not None:
        runs = f" in {result.stats['runs']:,} runs" if result.stats.get("runs", 1) > 1 else ""
        parts.append(f"{amount(result.stats['cost'])} {result.stats['unit']}{runs}")
    if "messages" in result.stats:
        parts.append(f"{result.stats['messages']:,} messages, {result.stats['checks']:,} checks")
    if result.bound is not None and result.status != "optimal":
        parts.append(f"bound {result.bound}" + ("" if result.gap is None else f", gap {result.gap:.2%}"))
    if bounds := result.stats.get("bounds"):
        parts.append(f"at least {math.floor(1000 * max(bounds.values())) / 10}% of the optimum")
    if result.solution is not None:
        if result.verified:
            parts.append("solution checked")
        if result.reason:
            parts.append(result.reason)
    if proof := result.stats.get("proof"):
        parts.append(proof_summary(proof))
    if result.status in ("unsat", "optimal"):
        parts.append(f"{'proved' if result.proved else 'not proved'}: {trust.in_words(result.trusts)}")
        if not proof and result.solver and not problem.inexactness:
            prover = "a SAT solver with " if "messages" in result.stats else ""
            parts.append(f"{prover}--certify or --proof FILE gives a verified proof")
    return "; ".join(parts)


def proof_summary(proof: dict[str, Any]) -> str:
    kept = f": {proof['path']} refutes {proof['formula']}" if proof["path"] else ", and not kept"
    return f"proof {'verified' if proof['verified'] else 'not checked'}{kept}"


class _Bar:
    def __init__(self) -> None:
        self._display: Any = None
        self._since = time.monotonic()

    def update(self, activity: str, done: float, total: float | None) -> None:
        if time.monotonic() - self._since < _QUIET_SECONDS:
            return
        if self._display is None:
            from rich import progress as rich
            from rich.console import Console

            columns = (
                rich.TextColumn("{task.description}", markup=False),
                rich.BarColumn(),
                rich.TaskProgressColumn(),
            )
            self._display = rich.Progress(
                *columns,
                rich.TimeElapsedColumn(),
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
            )
            self._display.start()
        if not self._display.tasks or (self._display.tasks[0].total is None) != (total is None):
            for task in self._display.task_ids:
                self._display.remove_task(task)
            self._display.add_task("", total=total)
        self._display.update(
            self._display.task_ids[0], description=_harmless(activity), completed=done, total=total
        )

    def clear(self) -> None:
        if self._display is not None:
            self._display.stop()
            self._display = None


_bar = _Bar()


@contextmanager
def progress_on_terminal() -> Iterator[None]:
    try:
        with progress.listening(_bar.update if sys.stderr.isatty() else None):
            yield
    finally:
        _bar.clear()


@contextmanager
def logged(verbose: bool) -> Iterator[None]:
    """If `verbose`, print what the library logs within this block as notes."""
    if not verbose:
        yield
        return
    import logging  # `--help` should not wait for it

    class Notes(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            for line in record.getMessage().splitlines():
                note(line)

    logger = logging.getLogger("cpmodels")
    handler = Notes()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.setLevel(level)
        logger.removeHandler(handler)
