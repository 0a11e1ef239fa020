"""The options of a search, checked once. Whether an engine supports them is for the engine to declare."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.engines.contract import Capability
from cpmodels.errors import Error
from cpmodels.files.streams import Path
from cpmodels.frozen import frozen
from cpmodels.limits import Deadline, byte_count, fraction, job_count, random_seed
from cpmodels.runtime.executors import Executor, Local
from cpmodels.search.policies.portfolio import Portfolio, as_portfolio
from cpmodels.search.policies.predictor import Predictor
from cpmodels.search.policies.restarts import Policy, parse_policy
from cpmodels.search.proof_options import ProofOptions


@frozen(kw_only=True)
class Settings:
    """The arguments of `solve` of the same names. What a search has found is in its `SearchState`."""

    solver: str
    encoding: Encoding
    deadline: Deadline
    memory_limit: int | None  # in bytes
    jobs: int
    seed: int
    portfolio: Portfolio | None
    restarts: Policy | None
    transport: str | None
    trace: Path | None
    checkpoint: Path | None
    proof: ProofOptions | None
    verify: bool
    free_search: bool = False
    gap: float | None = None
    on_solution: Callable[[Any], object] | None = None
    cluster: Executor | None = None

    @staticmethod
    def checked(
        solver: str,
        encoding: str | None,
        time_limit: float | None,
        memory_limit: float | str | None,
        jobs: int | None,
        seed: int,
        *,
        portfolio: Portfolio | Mapping[str, int] | Path | None = None,
        allow_programs: Iterable[str] | str = (),
        restarts: str | Predictor | None = None,
        transport: str | None = None,
        trace: Path | None = None,
        checkpoint: Path | None = None,
        proof: ProofOptions | None = None,
        verify: bool = True,
        free_search: bool = False,
        gap: float | None = None,
        on_solution: Callable[[Any], object] | None = None,
    ) -> Settings:
        if portfolio is not None and str(solver).lower() != "auto":
            raise Error("a portfolio names its own solvers, so it does not go with --solver")
        if proof and proof.path:
            proof.require_room(checkpoint)
        return Settings(
            solver=solver,
            encoding=Encoding.named(encoding),
            deadline=Deadline(time_limit),
            memory_limit=None if memory_limit is None else byte_count(memory_limit),
            jobs=job_count(jobs),
            seed=random_seed(seed),
            portfolio=None if portfolio is None else as_portfolio(portfolio, allow_programs),
            restarts=None if restarts is None else parse_policy(restarts),
            transport=transport,
            trace=trace,
            checkpoint=checkpoint,
            proof=proof,
            verify=verify,
            free_search=free_search,
            gap=None if gap is None else fraction("the gap", gap),
            on_solution=on_solution,
        )

    def __post_init__(self) -> None:
        require_callback(self.on_solution)

    @property
    def needs(self) -> Capability:
        """What every engine must support for these options. A proof has `needs` of its own."""
        is_given = {
            Capability.GAP: self.gap is not None,
            Capability.PORTFOLIO: self.portfolio is not None,
            Capability.RESTARTS: self.restarts is not None,
            Capability.AGENTS: bool(self.transport or self.trace),
            Capability.CHECKPOINT: self.checkpoint is not None,
            Capability.CLUSTER: self.cluster is not None,
        }
        needs = Capability.NONE
        for capability, given in is_given.items():
            if given:
                needs |= capability
        return needs

    @property
    def executor(self) -> Executor:
        return self.cluster or Local(self.jobs, self.memory_limit)

    @property
    def is_auto(self) -> bool:
        return str(self.solver).lower() == "auto"


def require_callback(on_solution: object) -> None:
    if on_solution is not None and not callable(on_solution):
        raise Error(f"on_solution must be a function that takes a Result, not {type(on_solution).__name__}")
