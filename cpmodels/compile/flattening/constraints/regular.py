"""`regular`. The automaton is unfolded into a graph with a layer of transitions for each place."""

from collections.abc import Iterator

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.compile.flattening.constraints.translation import Flattening, Translation
from cpmodels.limits import require_size
from cpmodels.model.constraints.automata import ACCEPT, START
from cpmodels.model.expression import Expr, as_expr
from cpmodels.model.rearranging import join, spread
from cpmodels.model.variables import Array


class Regular(Translation):
    def decomposed(self, xs: Expr, automaton: Array) -> Expr:
        """Work out which states each prefix reaches."""
        layers = _unfolded(xs, automaton)
        # reached[..., i] says whether the prefix leads to states[i].
        states = np.array([START])
        reached = spread(as_expr(np.bool_(layers is not None)), (*xs.shape[:-1], 1))
        for place, (sources, values, targets) in enumerate(layers or ()):
            order = np.argsort(states)
            at_source = reached[..., order[np.searchsorted(states[order], sources)]]
            taken = at_source & (xs[..., [place]] == values)
            groups = list(_groups(targets))
            states = np.concatenate([keys for keys, _ in groups])
            entered = [taken[..., members].any(-1) for _, members in groups]
            reached = join(entered, lambda parts: np.concatenate(parts, -1))
        return reached.any(-1)

    def encoded(self, flat: Flattening, xs: Expr, automaton: Array) -> list[Expr] | None:
        """Unit propagation keeps every value supported (Quimper and Walsh 2007; Bacchus 2007)."""
        layers = _unfolded(xs, automaton)
        if not layers:
            return None
        # These have an entry for each edge of the graph.
        sources, values, targets = np.hstack(layers)
        places = np.repeat(np.arange(len(layers)), [layer.shape[1] for layer in layers])
        state_count = int(max(sources.max(), targets.max())) + 1
        ends = [places * state_count + sources, (places + 1) * state_count + targets]
        tails, heads = np.unique(ends, return_inverse=True)[1].reshape(2, -1)
        # A letter is a value at a place.
        letters, letter_of = np.unique(np.stack([places, values], 1), axis=0, return_inverse=True)

        taken = flat.new_booleans((*xs.shape[:-1], len(places)))
        visited = flat.new_booleans((*xs.shape[:-1], int(heads.max()) + 1))
        read = xs[..., letters[:, 0]] == letters[:, 1]
        # The start is visited, and some letter is read at each place.
        conditions = [visited[..., 0]]
        conditions += [read[..., members].any(-1) for _, members in _groups(letters[:, 0])]
        # An edge implies its tail, its head and its letter. Each of those implies one of its edges.
        for flags, keys in (visited, tails), (visited, heads), (read, letter_of.ravel()):
            conditions.append(taken.implies(flags[..., keys]))
            for key, members in _groups(keys):
                conditions.append(flags[..., key].implies(taken[..., members].any(-1)))
        return conditions

    def native_arguments(self, xs: Expr, automaton: Array) -> list[Expr] | None:
        """CP-SAT takes a deterministic automaton that has transitions and an accepting state."""
        moves = automaton[automaton[:, 2] != ACCEPT, :2]
        is_deterministic = len(moves) == len(distinct_values(moves, axis=0))
        return [xs] if is_deterministic and 0 < len(moves) < len(automaton) else None


def _unfolded(xs: Expr, automaton: Array) -> list[Array] | None:
    """Return, for each place, the sources, values and targets of the transitions on accepting paths.

    Return None if there is no such path.
    """
    _, values, targets = automaton.T
    moves = automaton[(targets != ACCEPT) & (values >= xs.low) & (values <= xs.high)]
    length = xs.shape[-1]
    # Going forwards, keep the transitions that can be reached from the start.
    layers = []
    states = np.array([START])
    total = 0
    for _ in range(length):
        layer = moves[np.isin(moves[:, 0], states)]
        layers.append(layer)
        states = layer[:, 2]
        total += len(layer)
        require_size(4 * total, "units", f"an automaton over {length:,} values")
    # Going backwards, keep those that lead to an accepting state.
    states = automaton[targets == ACCEPT, 0]
    for place in reversed(range(length)):
        layers[place] = layers[place][np.isin(layers[place][:, 2], states)]
        states = layers[place][:, 0]
    return [layer.T for layer in layers] if START in states else None


def _groups(keys: Array) -> Iterator[tuple[Array, Array]]:
    """Yield the keys that occur equally often, with a row for each that holds its indices."""
    order = np.argsort(keys, kind="stable")
    distinct, starts, counts = np.unique(keys[order], return_index=True, return_counts=True)
    for count in distinct_values(counts):
        yield distinct[counts == count], order[starts[counts == count, None] + np.arange(count)]
