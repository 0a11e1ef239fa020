"""Random binary problems. A seed gives the same problem on every platform and in every release."""

import numpy as np

from cpmodels.discsp.constraints import Table
from cpmodels.discsp.problem import Problem
from cpmodels.limits import fraction, integer, random_seed, require_size


def random(agents: int, domain: int, density: float, tightness: float, *, seed: int = 0) -> Problem:
    """Return a problem of the class ⟨n, d, p1, p2⟩, with one variable for each agent.

    It has exactly p1·n(n-1)/2 constraints, and each forbids exactly p2·d² pairs, both rounded.
    """
    agents, domain = integer("agents", agents, 1), integer("domain", domain, 1)
    pairs = agents * (agents - 1) // 2
    require_size(max(pairs, agents * domain), "pairs of agents, or values", "the problem")
    count, conflicts = (
        round(fraction("density", density) * pairs),
        round(fraction("tightness", tightness) * domain**2),
    )
    require_size(count * (4 * domain**2 + 50), "units", "the problem")
    generator = np.random.RandomState(random_seed(seed))
    first, second = np.triu_indices(agents, 1)
    constraints: list[Table] = []
    for pair in np.sort(generator.permutation(pairs)[:count]):
        tuples = frozenset(
            divmod(code, domain) for code in generator.permutation(domain**2)[:conflicts].tolist()
        )
        constraints.append(
            Table((f"x{first[pair]}", f"x{second[pair]}"), tuples, False, f"c{len(constraints)}")
        )
    domains = {f"x{i}": range(domain) for i in range(agents)}
    return Problem(domains, constraints, agents={f"a{i}": [f"x{i}"] for i in range(agents)})
