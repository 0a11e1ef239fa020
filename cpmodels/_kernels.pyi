from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Literals: TypeAlias = NDArray[np.int32]

def simplify_rows(rows: _Literals, out: _Literals, /) -> int: ...
def parse_dimacs(text: bytes, start: int, limit: int, /) -> tuple[_Literals, int, int, bool, str, int]: ...
def format_dimacs(literals: _Literals, /) -> bytes: ...
def format_runs(literals: _Literals, /) -> bytes: ...
def random_latin_square(order: int, seed: int, /) -> NDArray[np.int32]: ...
def random_partial_square(order: int, givens: int, seed: int, /) -> NDArray[np.int32]: ...

class Monitor:
    @property
    def done(self) -> int: ...
    @property
    def total(self) -> int: ...
    @property
    def stopped(self) -> bool: ...
    def stop(self) -> None: ...

class Verdict:
    verified: bool
    reason: str
    step: int
    line: int
    clause: list[int] | None
    counts: dict[str, int]
    def core(self) -> NDArray[np.uint32]: ...

class ProofReader:
    def __init__(self, read: Callable[[int], bytes], lrat: bool, binary: bool, /) -> None: ...

class ProofWriter:
    def __init__(self, write: Callable[[bytes], object], lrat: bool, binary: bool, /) -> None: ...

def check_lrat(formula: _Literals, proof: ProofReader, monitor: Monitor, rup_only: bool, /) -> Verdict: ...
def check_drat_forward(
    formula: _Literals, proof: ProofReader, monitor: Monitor, rup_only: bool, /
) -> Verdict: ...
def check_drat_backward(
    formula: _Literals,
    proof: ProofReader,
    monitor: Monitor,
    rup_only: bool,
    threads: int,
    want_core: bool,
    trimmed: ProofWriter | None,
    lrat: ProofWriter | None,
) -> Verdict: ...
def convert_proof(reader: ProofReader, writer: ProofWriter, close: bool, /) -> Verdict: ...
def backtrack(
    givens: NDArray[np.int32],
    degree_preference: int,
    random_values: bool,
    matching: bool,
    cutoff: int,
    seed: int,
    /,
) -> tuple[NDArray[np.int32], bool, int, int]: ...

class LatinTabu:
    feasible: bool
    moves: int
    restarts: int
    def __init__(self, givens: NDArray[np.int32], seed: int, /) -> None: ...
    def run(self, moves: int, /) -> bool: ...
    def best_partial(self) -> NDArray[np.int32]: ...
