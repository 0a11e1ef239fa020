"""OR-Tools' CP-SAT. It is imported only in the worker: importing it after grpc or highspy can crash."""

from collections.abc import Callable
from functools import partial

from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flat import Flat
from cpmodels.engines.bounds import ObjectiveBounds
from cpmodels.engines.contract import (
    ANY_RUN,
    Capability,
    CompiledModel,
    Emit,
    Engine,
    Goal,
    Outcome,
    Program,
    Request,
    made,
)
from cpmodels.engines.large_numbers import confirmed, is_trusted


class CpSat(Engine):
    name = "cpsat"
    summary = "CP-SAT from OR-Tools, on its own constraints"
    capabilities = Capability.REFUTE | Capability.OPTIMISE | Capability.ENUMERATE | Capability.SESSION
    preload = ("cpmodels.engines.cpsat_search", "cpmodels.engines.interleaved")
    supports = ANY_RUN | Capability.STREAMLINERS | Capability.HINT | Capability.GAP
    units = ("conflicts",)
    encodings: tuple[str, ...] | None = ("extended", "channelled")
    warm = True

    def program(self, instance: CompiledModel, goal: Goal) -> Program:
        if is_trusted(instance.whole):
            return partial(_search, instance.whole, instance.encoding, True)
        return partial(_doubted, instance.whole, instance.flat_later(), instance.encoding)


def _doubted(
    whole: Flat, flat: Flat | Callable[[], Flat], encoding: Encoding, request: Request, emit: Emit
) -> Outcome:
    return confirmed(partial(_search, whole, encoding, False), partial(made, flat), encoding, request, emit)


def _search(flat: Flat, encoding: Encoding, trusted: bool, request: Request, emit: Emit) -> Outcome:
    from cpmodels.engines.cpsat_search import Search

    search = Search(flat, encoding, request, trusted)
    if request.goal is Goal.ENUMERATE:
        exhausted, found = search.enumerate(emit), True
    else:
        search.settle(standing := ObjectiveBounds(request, emit, request.goal is Goal.OPTIMISE))
        found = standing.best is not None
        exhausted = standing.refuted or (standing.settled and request.goal is Goal.OPTIMISE)
        if not trusted and standing.best is not None and request.goal is Goal.OPTIMISE:
            search.stats["best"] = standing.best  # for the solver that is to confirm it
    cut_off = not (exhausted or found) and bool(request.cutoff)
    return Outcome(exhausted, None if found else "cpsat gave up", dict(search.stats), cut_off)
