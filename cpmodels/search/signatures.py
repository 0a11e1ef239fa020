"""The options of the public functions whose result's type depends on their arguments.

Each of those functions has a few overloads, which name one of these in place of repeating every option.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

from cpmodels.files.streams import Path
from cpmodels.search.compiled import Streamliners
from cpmodels.search.policies.portfolio import Portfolio
from cpmodels.search.policies.predictor import Predictor


class _CommonOptions(TypedDict, total=False):
    solver: str
    encoding: str | None
    memory_limit: float | str | None
    seed: int


class SolverOptions(_CommonOptions, total=False):
    jobs: int | None


class RelaxOptions(SolverOptions, total=False):
    time_limit: float | None


class EnumerationOptions(_CommonOptions, total=False):
    limit: int | None
    over: Any
    streamliners: Streamliners
    time_limit: float | None


class SolveOptions(SolverOptions, total=False):
    streamliners: Streamliners
    symmetry_breaking: bool
    time_limit: float | None
    hint: Any
    free_search: bool
    gap: float | None
    portfolio: Portfolio | Mapping[str, int] | Path | None
    allow_programs: Sequence[str] | str
    restarts: str | Predictor | None
    transport: str | None
    trace: Path | None
    cluster: Any
    checkpoint: Path | None
    certify: bool
    proof: Path | None
    proof_format: str | None
    binary: bool
    verify: bool
    forward: bool
