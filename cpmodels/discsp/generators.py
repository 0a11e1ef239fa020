"""Random problems. A seed gives the same problem on every platform and in every release."""

from __future__ import annotations  # so that `np.random` is imported only when it is used

import itertools
from collections.abc import Sequence

import numpy as np

from cpmodels.csp.constraints import Constraint, Costs, Formula, Table
from cpmodels.discsp.problem import Problem
from cpmodels.errors import Error, unknown_name
from cpmodels.limits import fraction, integer, random_seed, require_size

Edge = tuple[int, int]

# In preferential attachment, a new vertex joins an old one in proportion to this power of its degree.
_ATTACHMENT = {"scale-free": 1.0, "nlpa": 1.7}
_LARGEST_REWARD = 10_000


def random(agents: int, domain: int, density: float, tightness: float, *, seed: int = 0) -> Problem:
    """Return a random binary problem of the class ⟨n, d, p1, p2⟩, with one variable for each agent.

    It has n `agents`, and each variable has a `domain` of d values. With the `density` p1 and the `tightness`
    p2, it has exactly p1·n(n-1)/2 constraints, and each forbids exactly p2·d² pairs, both rounded. The same
    `seed` gives the same problem. Raises an `Error` if an argument is out of range.
    """
    agents = integer("agents", agents, 1)
    domain = integer("domain", domain, 1)
    pairs = agents * (agents - 1) // 2
    require_size(max(pairs, agents * domain), "pairs of agents, or values", "the problem")
    count = round(fraction("density", density) * pairs)
    conflicts = round(fraction("tightness", tightness) * domain**2)
    require_size(count * (4 * domain**2 + 50), "units", "the problem")
    generator = np.random.RandomState(random_seed(seed))
    constraints = []
    for number, (first, second) in enumerate(_random_pairs(agents, count, generator)):
        codes = generator.permutation(domain**2)[:conflicts].tolist()
        tuples = frozenset(divmod(code, domain) for code in codes)
        scope = (f"x{first}", f"x{second}")
        constraints.append(Table(scope, tuples, allowed=False, name=f"c{number}"))
    return _one_variable_each(agents, domain, constraints)


def _random_pairs(agents: int, count: int, generator: np.random.RandomState) -> list[Edge]:
    """Return so many different pairs, in order. A seed's problem depends on a shuffle of all the pairs."""
    total = agents * (agents - 1) // 2
    shuffled = np.arange(total, dtype=np.min_scalar_type(total))
    generator.shuffle(shuffled)
    chosen = np.sort(shuffled[:count]).astype(np.int64)
    # Pairs are numbered by their first agent, and then by their second.
    partners = np.arange(agents - 1, 0, -1)
    starts = np.cumsum(partners) - partners
    first = np.searchsorted(starts, chosen, side="right") - 1
    second = first + 1 + chosen - starts[first]
    return list(zip(first.tolist(), second.tolist(), strict=True))


def dcop(agents: int, *, graph: str = "random", degree: int = 4, domain: int = 10, seed: int = 0) -> Problem:
    """Return a problem that maximises random rewards, from 0 to 10,000 for each pair of values on an edge.

    Each of the `agents` has one variable with `domain` values. The `graph` is `random`, `scale-free` or
    `nlpa`; it is connected, and has about the mean `degree`. The same `seed` gives the same problem. Raises
    an `Error` if an argument is out of range, or if the degree is odd and the graph is not `random`.
    """
    generator = np.random.RandomState(random_seed(seed))
    edges = _edges(graph, agents, degree, generator)
    domain = integer("domain", domain, 1)
    require_size((len(edges) + 1) * 10 * domain**2, "units", "the problem")
    pairs = list(itertools.product(range(domain), repeat=2))
    constraints = []
    for low, high in edges:
        rewards = generator.randint(0, _LARGEST_REWARD + 1, len(pairs)).tolist()
        table = dict(zip(pairs, rewards, strict=True))
        constraints.append(Costs((f"x{low}", f"x{high}"), table, default=0, name=f"c{low}_{high}"))
    return _one_variable_each(agents, domain, constraints, maximize=True)


def coloring(
    agents: int, *, colors: int = 3, graph: str = "random", degree: int = 4, hard: bool = False, seed: int = 0
) -> Problem:
    """Return a random graph to colour with so many `colors`, in which each of the `agents` has one vertex.

    An edge between equal colours costs 1, or is forbidden if `hard` is true. `graph`, `degree` and `seed` are
    as for `dcop`. Raises an `Error` if an argument is out of range.
    """
    edges = _edges(graph, agents, degree, np.random.RandomState(random_seed(seed)))
    clashes = {(colour, colour): 1 for colour in range(integer("colors", colors, 1, 10_000))}
    constraints: list[Constraint] = []
    for low, high in edges:
        scope = (f"x{low}", f"x{high}")
        name = f"c{low}_{high}"
        if hard:
            constraints.append(Formula(("ne", *scope), name=name))
        else:
            constraints.append(Costs(scope, clashes, default=0, name=name))
    return _one_variable_each(agents, colors, constraints)


def _one_variable_each(
    agents: int, domain: int, constraints: Sequence[Constraint], maximize: bool = False
) -> Problem:
    domains = dict.fromkeys((f"x{i}" for i in range(agents)), range(domain))
    owners = {f"a{i}": [f"x{i}"] for i in range(agents)}
    return Problem(domains, constraints, agents=owners, maximize=maximize)


def _edges(kind: str, vertices: int, degree: int, generator: np.random.RandomState) -> list[Edge]:
    vertices = integer("agents", vertices, 2, 100_000)
    degree = integer("degree", degree, 1)
    require_size(50 * vertices * min(degree, vertices), "units", "the graph")
    kind = str(kind).lower()
    if kind == "random":
        return _random_connected_graph(vertices, degree, generator)
    if kind not in _ATTACHMENT:
        raise unknown_name("graph", kind, ["random", *_ATTACHMENT])
    if degree % 2:
        raise Error(
            f"each new vertex of a {kind} graph brings half the degree in edges, so that must be even"
        )
    return _preferential_attachment(vertices, degree // 2, _ATTACHMENT[kind], generator)


def _random_connected_graph(vertices: int, degree: int, generator: np.random.RandomState) -> list[Edge]:
    """Draw a random tree, and then further edges uniformly."""
    order = generator.permutation(vertices).tolist()
    edges = set()
    for position in range(1, vertices):
        low, high = sorted((order[position], order[generator.randint(position)]))
        edges.add((low, high))
    wanted = vertices * min(degree, vertices - 1) // 2
    while len(edges) < wanted:
        low, high = sorted(generator.randint(vertices, size=2).tolist())
        if low != high:
            edges.add((low, high))
    return sorted(edges)


def _preferential_attachment(
    vertices: int, edges_each: int, power: float, generator: np.random.RandomState
) -> list[Edge]:
    """Start from a clique, and join each further vertex to so many different earlier ones."""
    clique = min(vertices, edges_each + 1)
    edges = list(itertools.combinations(range(clique), 2))
    degrees = np.full(vertices, clique - 1)
    for vertex in range(clique, vertices):
        # With integers for weights, the draws are the same on any platform.
        weights = np.rint(1024 * degrees[:vertex] ** power).astype(np.int64)
        for _ in range(clique - 1):
            other = int(np.searchsorted(weights.cumsum(), generator.randint(weights.sum()), side="right"))
            edges.append((other, vertex))
            weights[other] = 0
            degrees[other] += 1
    return edges
