"""OR-Tools' CP-SAT. It is imported only in the worker: importing it after grpc or highspy can crash."""

from functools import partial

from cpmodels.arguments import call_with
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flat import Flat
from cpmodels.compile.guidance import Guidance
from cpmodels.engines.bounds import ObjectiveBounds
from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import ANY_RUN, Capability, Engine, Goal, Program, Request
from cpmodels.engines.cpsat_parameters import SUBSOLVERS, CpSatOptions
from cpmodels.engines.large_numbers import confirmed, is_trusted
from cpmodels.errors import unknown_name
from cpmodels.frozen import frozen
from cpmodels.runtime.events import Emit, Outcome


@frozen
class CpSat(CpSatOptions, Engine):
    name = "cpsat"
    summary = "CP-SAT from OR-Tools, on its own constraints"
    capabilities = Capability.REFUTE | Capability.OPTIMISE | Capability.ENUMERATE | Capability.SESSION
    supports = ANY_RUN | Capability.STREAMLINERS | Capability.HINT | Capability.GAP
    native = frozenset({"circuit", "cumulative", "inverse", "no_overlap", "no_overlap_2d", "regular"})
    encodings: tuple[str, ...] | None = ("extended", "channelled")
    units = ("conflicts",)
    preload = ("cpmodels.engines.cpsat_search", "cpmodels.engines.interleaved")
    threaded = True
    reusable = True

    @property
    def options(self) -> list[str]:
        options = ["local search first"] if self.local_search else []
        if self.subsolvers:
            options.append("+".join(self.subsolvers))
        if self.quick_presolve:
            options.append("short presolve")
        return options

    def configured(self, text: str) -> Engine:
        return call_with(_with_options, text, "cpsat:subsolvers=core")

    def program(self, compiled: CompiledModel, goal: Goal) -> Program:
        flat = compiled.flat(self.native)
        guidance = None if goal is Goal.ENUMERATE else compiled.guidance
        if is_trusted(flat):
            return partial(self._search, flat, compiled.encoding, guidance, True)
        doubtful_search = partial(self._search, flat, compiled.encoding, guidance, False)
        return partial(confirmed, doubtful_search, compiled.flat_source(self.native), compiled.encoding)

    def _search(
        self,
        flat: Flat,
        encoding: Encoding,
        guidance: Guidance | None,
        trusted: bool,
        request: Request,
        emit: Emit,
    ) -> Outcome:
        from cpmodels.engines.cpsat_search import CpSatSearch

        search = CpSatSearch(flat, encoding, request, self, trusted, guidance)
        if request.goal is Goal.ENUMERATE:
            exhausted = search.enumerate(emit)
            return Outcome(exhausted, stats=dict(search.stats))

        optimising = request.goal is Goal.OPTIMISE
        bounds = ObjectiveBounds(request, emit, optimising)
        search.run(bounds)
        stats = dict(search.stats)
        exhausted = bounds.is_exhausted
        if bounds.upper is None:
            cut_off = not exhausted and request.cutoff is not None
            return Outcome(exhausted, "cpsat gave up", stats, cut_off)
        if optimising and not trusted:
            stats["best"] = bounds.upper  # for the solver that is to confirm it
        return Outcome(exhausted, stats=stats)


def _with_options(subsolvers: str = "", quick_presolve: bool = False, local_search: bool = False) -> CpSat:
    names = tuple(name.strip().lower() for name in subsolvers.split("+") if name.strip())
    for name in names:
        if name not in SUBSOLVERS:
            raise unknown_name("subsolver", name, SUBSOLVERS)
    return CpSat(subsolvers=names, quick_presolve=quick_presolve, local_search=local_search)
