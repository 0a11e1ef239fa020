"""The global constraints. Each file has the function that states a constraint, and its meaning on numbers."""

from cpmodels.model.constraints import extremes as extremes
from cpmodels.model.constraints.automata import regular as regular
from cpmodels.model.constraints.circuits import circuit as circuit
from cpmodels.model.constraints.cumulatives import cumulative as cumulative
from cpmodels.model.constraints.different import all_different as all_different
from cpmodels.model.constraints.distinct import count_distinct as count_distinct
from cpmodels.model.constraints.inverses import inverse as inverse
from cpmodels.model.constraints.lex import lex_less as lex_less
from cpmodels.model.constraints.lex import lex_less_equal as lex_less_equal
from cpmodels.model.constraints.overlaps import no_overlap as no_overlap
from cpmodels.model.constraints.overlaps import no_overlap_2d as no_overlap_2d
from cpmodels.model.constraints.prefix_sums import bounded_prefix_sums as bounded_prefix_sums
from cpmodels.model.constraints.tables import allowed as allowed
from cpmodels.model.constraints.tables import forbidden as forbidden
