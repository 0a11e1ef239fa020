"""The algorithms that agents run, as engines."""

from cpmodels.agents.algorithms.abt import Abt
from cpmodels.agents.algorithms.action_gdl import ActionGdl
from cpmodels.agents.algorithms.dbs import Dbs
from cpmodels.agents.algorithms.dcdcop import Dcdcop
from cpmodels.agents.algorithms.dnea import Dnea
from cpmodels.agents.algorithms.dpop import Dpop
from cpmodels.agents.algorithms.dsa import Dsa
from cpmodels.agents.algorithms.k_opt import KOpt
from cpmodels.agents.algorithms.mgm import Mgm
from cpmodels.agents.algorithms.t_opt import TOpt
from cpmodels.agents.changing.solvers import ExtremeAnts, LaDcop, SwarmGap

ALGORITHMS = (Dbs(), Abt(), Dpop(), ActionGdl(), KOpt(), TOpt(), Dnea(), Dcdcop(), Dsa(), Mgm())
ALLOCATORS = (ExtremeAnts(), SwarmGap(), LaDcop())
