"""The options of a search, checked once. Whether a solver goes with them is for the solver to declare."""

from __future__ import annotations

import copy
import operator
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.engines.contract import Capability, Request
from cpmodels.errors import Error, unknown_name
from cpmodels.files.inputs import claim_output
from cpmodels.files.scratch import scratch_folder
from cpmodels.files.streams import Path
from cpmodels.files.writing import file_name, plain_suffix, require_writable
from cpmodels.limits import Deadline, byte_count, fraction, job_count, random_seed
from cpmodels.model.variables import Array
from cpmodels.proofs.pieces import FORMULA, require_replaceable
from cpmodels.runtime.executors import Executor, Local
from cpmodels.search.policies.portfolio import Portfolio, as_portfolio
from cpmodels.search.policies.predictor import Predictor
from cpmodels.search.policies.restarts import Policy, parse_policy

PROOF_FORMATS = ("drat", "drup", "lrat")


@dataclass(frozen=True)
class ProofOptions:
    path: str  # empty if the proof is only to be checked
    format: str
    binary: bool
    verify: bool
    forward: bool
    is_folder: bool = False

    @staticmethod
    def checked(
        path: Path | None,
        format: str | None,
        binary: bool,
        verify: bool,
        forward: bool,
        certify: bool = False,
    ) -> ProofOptions | None:
        if certify and not verify:
            raise Error("--certify asks for the check that --no-verify leaves out")
        if path is None:
            if format or binary or forward:
                raise Error(
                    "--proof-format, --binary and --forward describe a proof; name its file with --proof"
                )
            return CERTIFY if certify else None
        name = file_name(path)
        if name.endswith(os.sep) or os.path.isdir(name):
            if format:
                raise Error(
                    "a certificate has one format; `verify --trimmed` or `--lrat` merges it into a file"
                )
            claim_output(os.path.join(name, FORMULA))
            return ProofOptions(name, "drup", True, verify, forward, is_folder=True)
        if name == "-" or (os.path.exists(name) and not os.path.isfile(name)):
            raise Error("the proof must go to a file, since its formula is written beside it")
        require_writable(name)
        require_writable(name + ".cnf")
        suffix = plain_suffix(name)[1:]
        format = format.lower() if format else suffix if suffix in PROOF_FORMATS else "drat"
        if format not in PROOF_FORMATS:
            raise unknown_name("proof format", format, PROOF_FORMATS)
        if forward and (format == "lrat" or not verify):
            raise Error("--forward checks DRUP or DRAT as it is written, so not with LRAT or --no-verify")
        return ProofOptions(name, format, binary, verify, forward)

    def require_room(self, checkpoint: Path | None) -> None:
        """A certificate may be its own checkpoint. Otherwise neither may lie in the other."""
        paths = [os.path.realpath(file_name(path)) for path in (self.path, checkpoint) if path is not None]
        if self.is_folder and paths[1:] == paths[:1]:
            return
        if paths[1:] and os.path.commonpath(paths) in paths:
            raise Error(f"the proof {self.path} and the checkpoint {checkpoint} need places of their own")
        if self.is_folder:
            require_replaceable(self.path)

    @property
    def formula(self) -> str:
        return os.path.join(self.path, FORMULA) if self.is_folder else self.path + ".cnf"

    def scratch(self) -> AbstractContextManager[str]:
        """A folder beside the proof: the system's temporary one may be too small."""
        return scratch_folder(os.path.dirname(os.path.realpath(self.path)) if self.path else None)

    def request(self, on_cluster: bool) -> Request:
        wishes = _asked(
            {
                Capability.FORWARD: self.forward,
                Capability.CERTIFICATE: self.is_folder,
                Capability.CLUSTER_PROOF: on_cluster,
            }
        )
        return Request(proof=self.path, rup_only=self.format == "drup", wishes=wishes)


CERTIFY = ProofOptions("", "lrat", binary=True, verify=True, forward=False)


@dataclass(frozen=True, kw_only=True)
class Settings:
    solver: str
    encoding: Encoding
    deadline: Deadline
    memory_limit: int | None
    jobs: int
    seed: int
    portfolio: Portfolio | None
    restarts: Policy | None
    transport: str | None
    trace: Path | None
    checkpoint: Path | None
    proof: ProofOptions | None
    verify: bool
    gap: float | None = None
    hint: tuple[Array, Array] | None = None
    on_solution: Callable[[Any], object] | None = None
    cluster: Executor | None = None
    incumbent: list[Any] = field(default_factory=list)  # the question being optimised, and its finding so far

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
            gap=None if gap is None else fraction("the gap", gap),
            on_solution=on_solution,
        )

    def __post_init__(self) -> None:
        if self.on_solution is not None and not callable(self.on_solution):
            raise Error(
                f"on_solution must be a function that takes a Result, not {type(self.on_solution).__name__}"
            )

    @property
    def needs(self) -> Capability:
        """What every solver must support. What a proof needs is in the request for it."""
        return _asked(
            {
                Capability.HINT: self.hint,
                Capability.GAP: self.gap is not None,
                Capability.PORTFOLIO: self.portfolio,
                Capability.RESTARTS: self.restarts,
                Capability.AGENTS: self.transport or self.trace,
                Capability.CHECKPOINT: self.checkpoint is not None,
                Capability.CLUSTER: self.cluster,
            }
        )

    def announce(self, result: Callable[[], Any]) -> None:
        if self.on_solution:
            found = result()  # the function gets a copy, which it may change
            self.on_solution(replace(found, solution=copy.deepcopy(found.solution)))

    @property
    def executor(self) -> Executor:
        return self.cluster or Local(self.jobs, self.memory_limit)

    @property
    def is_auto(self) -> bool:
        return str(self.solver).lower() == "auto"


def _asked(wishes: dict[Capability, object]) -> Capability:
    return reduce(operator.or_, (ability for ability, wish in wishes.items() if wish), Capability.NONE)
