"""A species that colonises patches of habitat and dies out in them, with the paper's parameters (section 5).

Patches are grouped into parcels. An action buys a parcel, and a parcel whose price is 0 is conserved already.
"""

from collections.abc import Sequence

import numpy as np
from cascade import FREE, Array
from scipy.spatial import KDTree
from spreads import Spread

EXTINCTION = 0.29  # the paper's beta: the probability that a patch's population dies out in a year
FORAGING_METRES = 3000
# Beyond the foraging distance, the probability of colonising is FAR_PROBABILITY * exp(-DECAY * metres).
FAR_PROBABILITY = 0.1
DECAY = 0.000769
_FURTHEST_METRES = 15_000  # where that probability is one in a million


def habitat(
    positions: Array, occupied: Array, parcels: Array, prices: Array, names: Sequence[str], years: int
) -> Spread:
    """The first three arguments have an entry for each patch, and `prices` and `names` for each parcel."""
    count = len(positions)
    pairs = KDTree(positions).query_pairs(_FURTHEST_METRES, output_type="ndarray")
    tails, heads = np.concatenate([pairs, pairs[:, ::-1]]).T
    distances = np.hypot(*(positions[tails] - positions[heads]).T)

    # Within the foraging distance, a patch colonises each of its C neighbours with probability 1 / C.
    is_near = distances <= FORAGING_METRES
    neighbours = np.maximum(np.bincount(tails, is_near, count), 1)
    colonisation = np.where(is_near, 1 / neighbours[tails], FAR_PROBABILITY * np.exp(-DECAY * distances))

    # Survival is an edge from a patch to itself. Action a buys the a-th parcel for sale, whose kind is a + 1.
    patches = np.arange(count)
    for_sale = np.flatnonzero(prices)
    kind_of_parcel = np.where(prices > 0, np.cumsum(prices > 0), FREE)
    return Spread(
        tails=np.append(tails, patches),
        heads=np.append(heads, patches),
        probabilities=np.append(colonisation, np.full(count, 1 - EXTINCTION)),
        sources=occupied,
        rewards=np.ones(count),
        kinds=kind_of_parcel[parcels],
        actions=[None, *(frozenset([action]) for action in range(len(for_sale)))],
        names=[names[parcel] for parcel in for_sale.tolist()],
        costs=prices[for_sale],
        years=years,
        positions=positions,
    )


def invented_habitat(
    positions: Array,
    parcel_count: int,
    years: int,
    seed: int,
    areas: Array | None = None,
    free_far_away: bool = False,
) -> Spread:
    """Make up parcels, prices and a first population for these patches."""
    rng = np.random.RandomState(seed)
    parcel_count = min(parcel_count, len(positions))

    # A parcel has the patches that are nearest to a random one. Its price follows its area.
    centres = positions[rng.choice(len(positions), parcel_count, replace=False)]
    _, parcels = KDTree(centres).query(positions)
    weights = None if areas is None else areas / areas.mean()
    prices = np.bincount(parcels, weights, parcel_count) * rng.uniform(0.5, 2, parcel_count)

    # The population starts around the patch with most neighbours in the western quarter.
    neighbours = KDTree(positions).query_ball_point(positions, FORAGING_METRES, return_length=True)
    is_western = positions[:, 0] <= np.quantile(positions[:, 0], 0.25)
    home = positions[np.argmax(np.where(is_western, neighbours, 0))]
    distances = np.hypot(*(positions - home).T)
    occupied = distances <= np.quantile(distances, 0.025)

    prices[parcels[occupied]] = 0
    if free_far_away:
        prices[parcels[distances >= np.quantile(distances, 0.7)]] = 0
    names = [f"parcel {i + 1}" for i in range(parcel_count)]
    return habitat(positions, occupied, parcels, np.ceil(10 * prices), names, years)


def random_habitat(patches: int, years: int, seed: int, free_far_away: bool = False) -> Spread:
    """Scatter patches so that each has about a dozen within foraging distance."""
    side = 1500 * patches**0.5
    positions = np.random.RandomState(seed).uniform(0, side, (patches, 2))
    parcel_count = max(round(patches * 443 / 2500), 1)  # the paper has 443 parcels for 2,500 patches
    return invented_habitat(positions, parcel_count, years, seed, free_far_away=free_far_away)
