"""The SAT solvers that come with PySAT."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmodels.clauses import Cnf
from cpmodels.compile.cnf.varmap import truth_values
from cpmodels.engines.contract import Capability, Cutoff, Request
from cpmodels.engines.observation import run_to
from cpmodels.engines.sat import SatSolver
from cpmodels.model.variables import Array
from cpmodels.runtime.events import Features

ONE_SHOT = Capability.REFUTE | Capability.OPTIMISE
INCREMENTAL = ONE_SHOT | Capability.ENUMERATE | Capability.ASSUME | Capability.SESSION
PROVING = INCREMENTAL | Capability.DRAT | Capability.DRUP
PRELOAD = ("pysat.solvers", "cpmodels.engines.pysat", "cpmodels.engines.sat_optimiser")  # the last encodes
_UNCOUNTED = ("kissat404", "lingeling")  # PySAT cannot both count and limit their conflicts
_CADICALS = ("cadical153", "cadical195", "cadical300")
_RATES = ("decisions", "propagations", "restarts")  # observed for each conflict, up to a horizon
_OBSERVATIONS = 20  # within a horizon


@dataclass
class PySatSolver(SatSolver):
    name: str
    summary: str
    capabilities: Capability
    preload = PRELOAD

    def __post_init__(self) -> None:
        self.observable = self.name not in _UNCOUNTED
        if self.observable:
            self.units = ("conflicts",)
        if Capability.ASSUME in self.capabilities:
            self.supports |= Capability.HINT

    def open(self, cnf: Cnf, request: Request) -> "PySatSession":
        return PySatSession(self, cnf, request)


def stream_proof(solver: PySatSolver, backend: Any, path: str) -> Callable[[], None]:
    """Have the solver write its proof to `path`, and return a function that flushes it.

    PySAT's own `get_proof` holds the whole proof as strings and damages binary proofs, so this uses its
    private hooks. They appear nowhere else.
    """
    import pysolvers

    file = open(path, "a+b", 0)  # noqa: SIM115 (it lives as long as the session); others may add lemmas
    if file.seekable():  # a pipe is not
        file.truncate(0)
    start_tracing: dict[str, Callable[[], Any]] = {
        "cadical300": lambda: pysolvers.cadical300_tracepr(backend.cadical, file),
        "cadical195": lambda: pysolvers.cadical195_tracepr(backend.cadical, file),
        "cadical153": lambda: pysolvers.cadical153_tracepr(backend.cadical, file),
        "glucose42": lambda: pysolvers.glucose421_tracepr(backend.glucose, file),
        "glucose4": lambda: pysolvers.glucose41_tracepr(backend.glucose, file),
        "glucose3": lambda: pysolvers.glucose3_tracepr(backend.glucose, file),
        "lingeling": lambda: pysolvers.lingeling_tracepr(backend.lingeling, file),
        "maplecm": lambda: pysolvers.maplecm_tracepr(backend.maplesat, file),
        "maplechrono": lambda: pysolvers.maplechrono_tracepr(backend.maplesat, file),
    }
    stream = start_tracing[solver.name]()

    def flush() -> None:
        pysolvers.flushpr(stream)
        file.flush()

    return flush


class PySatSession:
    """One of PySAT's solvers, with its clauses."""

    def __init__(self, solver: PySatSolver, cnf: Cnf, request: Request) -> None:
        from pysat.solvers import Solver

        self._variables = cnf.variables
        self._name = solver.name
        self._wrapper = Solver(name=solver.name)
        self._backend = self._wrapper.solver
        self._has_empty_clause = False
        self._frozen: set[int] = set()
        self._cutoff = request.cutoff
        self.features: Features | None = None
        if solver.name in _CADICALS:
            options = {"seed": request.seed}
            if request.lrat:
                options |= {"lrat": 1, "factor": 0}  # bounded variable addition would need RAT steps
            self._backend.configure(options)
        self._flush_proof = stream_proof(solver, self._backend, request.proof) if request.proof else None
        if not cnf.clauses:
            self._backend.add_clause([1, -1])  # MapleSAT crashes on a formula with no variable
        # LRAT refers to the clauses by their positions, so for it the seed does not shuffle them.
        for clause in cnf.shuffled(0 if request.lrat else request.seed).lists():
            self.add(clause)

    def add(self, clause: Sequence[int]) -> None:
        if clause:
            self._backend.add_clause(clause)
        else:  # not every solver takes it well
            self._has_empty_clause = True

    def prefer(self, literals: Sequence[int]) -> None:
        self._freeze(literals)
        self._backend.set_phases(list(literals))

    def _freeze(self, literals: Sequence[int]) -> None:
        """Lingeling aborts when a variable that it has eliminated is used again.

        PySAT prevents that only for the variables of clauses, so each gets a clause that always holds.
        """
        if self._name != "lingeling":
            return
        variables = {abs(literal) for literal in literals} - self._frozen
        self._frozen |= variables
        for variable in sorted(variables):
            self._backend.add_clause([variable, -variable])

    def solve(self, assumptions: Sequence[int] = (), conflicts: float | None = None) -> bool | None:
        if self._has_empty_clause:
            return False
        if self._cutoff:
            return self._solve_within(self._cutoff)
        return self._call(assumptions, conflicts)

    def _call(self, assumptions: Sequence[int], conflicts: float | None) -> bool | None:
        self._freeze(assumptions)
        if conflicts is None or conflicts == math.inf:
            answer = self._backend.solve(list(assumptions))
        else:
            self._backend.conf_budget(min(int(conflicts), 2**31 - 1))
            answer = self._backend.solve_limited(list(assumptions))
        if self._flush_proof:
            self._flush_proof()
        return None if answer is None else bool(answer)

    def _solve_within(self, cutoff: Cutoff) -> bool | None:
        """The counters can be read only between calls, so an observed stretch is cut into several."""
        answer = None
        counts = [[0] * (1 + len(_RATES))]  # after each call: the conflicts so far, and the other counters

        def advance(cost: float, observed: bool) -> bool:
            nonlocal answer
            while answer is None and counts[-1][0] < cost:
                budget = cost - counts[-1][0]
                if observed:
                    budget = min(budget, math.ceil(cost / _OBSERVATIONS))
                answer = self._call((), budget)
                stats = self.stats()
                counts.append([stats[name] for name in ("conflicts", *_RATES)])
            return answer is not None

        def observations() -> dict[str, Array]:
            conflicts, *others = np.diff(counts, axis=0).T
            rates = (other / np.maximum(conflicts, 1) for other in others)
            return {f"{name}_per_conflict": rate for name, rate in zip(_RATES, rates, strict=True)}

        _, self.features = run_to(cutoff, advance, observations)
        return answer

    def truth(self, variables: int = 0) -> Array:
        return truth_values(self._backend.get_model() or [], max(variables, self._variables))

    def core(self) -> list[int]:
        """The assumptions that the last refutation used."""
        return [] if self._has_empty_clause else list(self._backend.get_core() or [])

    def stats(self) -> dict[str, Any]:
        return {} if self._name == "kissat404" else dict(self._backend.accum_stats())


SOLVERS = (
    PySatSolver("kissat404", "Kissat 4.0.4", ONE_SHOT),
    PySatSolver("cadical300", "CaDiCaL 3.0.0", PROVING | Capability.LRAT),
    PySatSolver("cadical195", "CaDiCaL 1.9.5", PROVING),
    PySatSolver("cadical153", "CaDiCaL 1.5.3", PROVING),
    PySatSolver("glucose42", "Glucose 4.2.1", PROVING),
    PySatSolver("glucose4", "Glucose 4.1", PROVING),
    PySatSolver("glucose3", "Glucose 3.0", PROVING),
    PySatSolver("lingeling", "Lingeling bbc", PROVING),
    PySatSolver("maplesat", "MapleCOMSPS_LRB", INCREMENTAL),  # it writes proofs, but they do not check
    PySatSolver("maplecm", "MapleCM", PROVING),
    PySatSolver("maplechrono", "MapleLCMDistChronoBT", PROVING),
    PySatSolver("mergesat3", "MergeSat 3", INCREMENTAL),
    PySatSolver("minisat22", "MiniSat 2.2", INCREMENTAL),
)
CADICAL = next(solver for solver in SOLVERS if solver.name == "cadical300")
