"""The SAT solvers that come with PySAT."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from cpmodels.cnf.store import Cnf
from cpmodels.cnf.varmap import truth_values
from cpmodels.model.variables import Array
from cpmodels.solvers.contract import Ability, Request
from cpmodels.solvers.sat import SatSolver

ONE_SHOT = Ability.REFUTE | Ability.OPTIMISE
INCREMENTAL = ONE_SHOT | Ability.ENUMERATE | Ability.ASSUME
PROVING = INCREMENTAL | Ability.DRAT | Ability.DRUP
PRELOAD = ("pysat.solvers", "cpmodels.solvers.pysat")


@dataclass
class PySatSolver(SatSolver):
    name: str
    summary: str
    abilities: Ability
    hook: str = ""  # the prefix of its functions in `pysolvers`, and the attribute that holds it
    preload = PRELOAD

    def open(self, cnf: Cnf, request: Request) -> "PySatSession":
        return PySatSession(self, cnf, request)


def stream_proof(solver: PySatSolver, backend: Any, path: str) -> Callable[[], None]:
    """Have the solver write its proof to `path`, and return a function that flushes it.

    PySAT's own `get_proof` holds the whole proof as strings and damages binary proofs, so this uses its
    private hooks. They appear nowhere else.
    """
    import pysolvers

    prefix, attribute = solver.hook.split(".")
    file = open(path, "w+b")  # noqa: SIM115 (it lives as long as the worker)
    stream = getattr(pysolvers, f"{prefix}_tracepr")(getattr(backend, attribute), file)

    def flush() -> None:
        pysolvers.flushpr(stream)
        file.flush()

    return flush


class PySatSession:
    def __init__(self, solver: PySatSolver, cnf: Cnf, request: Request) -> None:
        from pysat.solvers import Solver

        self._variables = cnf.variables
        self._name = solver.name
        self._wrapper = Solver(name=solver.name)
        self._backend = self._wrapper.solver
        self._has_empty_clause = False
        if solver.name in ("cadical153", "cadical195", "cadical300"):
            self._backend.configure({"seed": request.seed})
        self._flush = stream_proof(solver, self._backend, request.proof) if request.proof else lambda: None
        if not cnf.clauses:
            self._backend.add_clause([1, -1])  # MapleSAT crashes on a formula with no variable
        for clause in cnf.shuffled(request.seed).lists():
            self.add(clause)

    def add(self, clause: Sequence[int]) -> None:
        if clause:
            self._backend.add_clause(clause)
        else:  # not every solver takes it well
            self._has_empty_clause = True

    def prefer(self, literals: Sequence[int]) -> None:
        self._backend.set_phases(literals)

    def solve(self, assumptions: Sequence[int] = (), conflicts: int | None = None) -> bool | None:
        if self._has_empty_clause:
            return False
        if conflicts is not None:
            self._backend.conf_budget(conflicts)
        answer = (self._backend.solve if conflicts is None else self._backend.solve_limited)(
            list(assumptions)
        )
        self._flush()
        return None if answer is None else bool(answer)

    def truth(self) -> Array:
        return truth_values(self._backend.get_model() or [], self._variables)

    def core(self) -> list[int]:
        """The assumptions that the last refutation used."""
        return [] if self._has_empty_clause else list(self._backend.get_core() or [])

    def stats(self) -> dict[str, Any]:
        return {} if self._name == "kissat404" else dict(self._backend.accum_stats())


SOLVERS = (
    PySatSolver("kissat404", "Kissat 4.0.4", ONE_SHOT),
    PySatSolver("cadical300", "CaDiCaL 3.0.0", PROVING, "cadical300.cadical"),
    PySatSolver("cadical195", "CaDiCaL 1.9.5", PROVING, "cadical195.cadical"),
    PySatSolver("cadical153", "CaDiCaL 1.5.3", PROVING, "cadical153.cadical"),
    PySatSolver("glucose42", "Glucose 4.2.1", PROVING, "glucose421.glucose"),
    PySatSolver("glucose4", "Glucose 4.1", PROVING, "glucose41.glucose"),
    PySatSolver("glucose3", "Glucose 3.0", PROVING, "glucose3.glucose"),
    PySatSolver("lingeling", "Lingeling bbc", PROVING, "lingeling.lingeling"),
    PySatSolver("maplesat", "MapleCOMSPS_LRB", INCREMENTAL),  # it writes proofs, but they do not check
    PySatSolver("maplecm", "MapleCM", PROVING, "maplecm.maplesat"),
    PySatSolver("maplechrono", "MapleLCMDistChronoBT", PROVING, "maplechrono.maplesat"),
    PySatSolver("mergesat3", "MergeSat 3", INCREMENTAL),
    PySatSolver("minisat22", "MiniSat 2.2", INCREMENTAL),
)
