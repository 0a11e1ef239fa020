"""Registers the Erdős discrepancy problem."""

from cpmodels.erdos import streamliners
from cpmodels.erdos.modular import ModularProblem
from cpmodels.erdos.problem import KINDS, Problem
from cpmodels.erdos.repair import Repair
from cpmodels.problems.registry import Family, Spec, StreamlinerKind

FAMILIES = (
    Family(
        "erdos",
        lambda record: Problem(**record),
        specs=(
            Spec(
                "erdos",
                Problem,
                "erdos:length=246,discrepancy=2,kind=completely-multiplicative",
                f"a ±1 sequence of bounded discrepancy; kinds: {', '.join(KINDS)}",
            ),
        ),
        streamliners=(
            StreamlinerKind(
                "walters", streamliners.walters, "walters:730", "the first terms are Walters's sequence"
            ),
            StreamlinerKind(
                "period", streamliners.period, "period:9,500", "x_i = x_(i mod 9) for i up to 500"
            ),
            StreamlinerKind(
                "mult", streamliners.mult, "mult:120,2000", "x_id = x_i x_d for d to 120 and i to 2000"
            ),
            StreamlinerKind(
                "multiplicative",
                streamliners.multiplicative,
                "multiplicative:200",
                "the first terms are completely multiplicative",
            ),
            StreamlinerKind(
                "character",
                streamliners.character,
                "character:5,-1,60",
                "60 terms are the character mod 5, with x_5 = -1",
            ),
            StreamlinerKind(
                "prefix",
                streamliners.prefix,
                "prefix:+--+",
                "the first terms are these signs, or those of a file",
            ),
        ),
        load_solvers=lambda: (Repair(),),
    ),
    Family(
        "erdos-mod",
        lambda record: ModularProblem(**record),
        specs=(
            Spec(
                "erdos-mod",
                ModularProblem,
                "erdos-mod:modulus=81,discrepancy=2",
                "signs of bounded discrepancy mod p, for `erdos lift`",
            ),
        ),
    ),
)
