"""How each global constraint is given to a solver. `translation.py` says what a file here provides."""

from cpmodels.compile.flattening.constraints.all_different import (
    AllDifferent,
    AllDifferentExcept,
    CountDistinct,
)
from cpmodels.compile.flattening.constraints.circuit import Circuit
from cpmodels.compile.flattening.constraints.cumulative import Cumulative
from cpmodels.compile.flattening.constraints.extremes import ArgExtreme
from cpmodels.compile.flattening.constraints.inverse import Inverse
from cpmodels.compile.flattening.constraints.lex import Lex
from cpmodels.compile.flattening.constraints.no_overlap import NoOverlap, NoOverlap2d
from cpmodels.compile.flattening.constraints.prefix_sums import PrefixSums
from cpmodels.compile.flattening.constraints.regular import Regular
from cpmodels.compile.flattening.constraints.table import Table
from cpmodels.compile.flattening.constraints.translation import Translation

TRANSLATIONS: dict[str, Translation] = {
    "all_different": AllDifferent(),
    "all_different_except": AllDifferentExcept(),
    "argmax": ArgExtreme("max"),
    "argmin": ArgExtreme("min"),
    "circuit": Circuit(),
    "count_distinct": CountDistinct(),
    "cumulative": Cumulative(),
    "inverse": Inverse(),
    "lex": Lex(),
    "no_overlap": NoOverlap(),
    "no_overlap_2d": NoOverlap2d(),
    "prefix_sums": PrefixSums(),
    "regular": Regular(),
    "table": Table(),
}
