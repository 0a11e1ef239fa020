"""The mixed-integer program for one cascade (section 4.1).

    maximise    the sum of reward[v] * active[v]
    subject to  the sum of cost[a] * bought[a]  <=  budget
                active[v]  <=  the sum of active[u] over the edges (u, v)
                active[v]  <=  the sum of bought[a] over the actions that buy v

The paper assumes that the graph has no cycle, since a cycle could support itself. Here, an active node on a
cycle must also draw a unit of flow from outside its strongly connected component. With no cycles, there is no
flow.
"""

from typing import Any, NamedTuple

import numpy as np
from cascade import FREE, Array, Cascade, strong_components

import cpmodels as cm


class Terms(NamedTuple):
    """Entries of a sparse matrix, whose rows are nodes and whose columns are variables."""

    rows: Array
    columns: Array
    coefficients: Any  # one for each entry, or one for all


def cascade_model(cascade: Cascade, costs: Array, budget: float) -> cm.Model:
    components = strong_components(cascade.tails, cascade.heads, cascade.size)
    component_size = np.bincount(components)[components]  # for each node
    on_cycle = components[cascade.tails] == components[cascade.heads]  # for each edge
    cycle_tails, cycle_heads = cascade.tails[on_cycle], cascade.heads[on_cycle]
    entry_tails, entry_heads = cascade.tails[~on_cycle], cascade.heads[~on_cycle]

    model = cm.Model()
    bought = model.bool_array("bought", len(costs))
    active = model.real_array("active", cascade.size, 0, 1)
    flow = model.real_array("flow", len(cycle_tails), 0)
    variables = np.concatenate([active, flow, bought])  # so the column of active[v] is v
    flow_columns = cascade.size + np.arange(len(cycle_tails))
    first_bought_column = cascade.size + len(cycle_tails)

    # The actions that are taken are within the budget.
    model.add(bought @ costs <= budget, name="budget")

    # Each node but the root gets what it uses and passes on. An edge into a component can supply all of it:
    # active[v] + flow out of v <= flow into v + component_size[v] * (sum of active[u] over entries (u, v)).
    nodes = np.arange(1, cascade.size)
    _add_at_most_zero(
        model,
        variables,
        Terms(nodes, nodes, 1),
        Terms(entry_heads, entry_tails, -component_size[entry_heads]),
        Terms(cycle_heads, flow_columns, -1),
        Terms(cycle_tails, flow_columns, 1),
    )

    # Only an active node passes on flow: flow out of v <= component_size[v] * active[v].
    senders = np.unique(cycle_tails)
    outflow = Terms(cycle_tails, flow_columns, 1)
    _add_at_most_zero(model, variables, outflow, Terms(senders, senders, -component_size[senders]))

    # A node that is not free is active only if an action that buys it is taken.
    for_sale = np.flatnonzero(cascade.kinds != FREE)
    nodes, actions = _buyers(cascade, for_sale)
    purchases = Terms(nodes, first_bought_column + actions, -1)
    _add_at_most_zero(model, variables, Terms(for_sale, for_sale, 1), purchases)

    model.maximize(active @ cascade.rewards)
    return model


def _buyers(cascade: Cascade, nodes: Array) -> Array:
    """Return two rows, which pair each of these nodes with each action that buys it."""
    pairs = []
    for node, kind in zip(nodes.tolist(), cascade.kinds[nodes].tolist(), strict=True):
        pairs += [(node, action) for action in cascade.actions[kind] or ()]
    return np.array(pairs, int).reshape(-1, 2).T


def _add_at_most_zero(model: cm.Model, variables: Any, *parts: Terms) -> None:
    """Add `matrix @ variables <= 0`, where the matrix is the sum of the parts.

    The rows that have the same number of terms make one array constraint.
    """
    rows = np.concatenate([part.rows for part in parts])
    columns = np.concatenate([part.columns for part in parts])
    coefficients = np.concatenate([np.broadcast_to(part.coefficients, len(part.rows)) for part in parts])
    by_row = np.argsort(rows, kind="stable")
    row_lengths = np.bincount(rows)[rows[by_row]]
    for length in np.unique(row_lengths).tolist():
        entries = by_row[row_lengths == length].reshape(-1, length)  # shape (rows, terms)
        model.add((variables[columns[entries]] * coefficients[entries]).sum(-1) <= 0)
