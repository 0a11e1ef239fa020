"""Networks that are generated, or read from a user's table."""

import math

import _study as study
import numpy as np
from transport import Edge, Network, Terminal

import cpmodels as cm


def random_network(seed: int, terminals: int = 5, inner: int = 6, unreliable: int = 22) -> Network:
    """Generate a network in which each terminal has an edge to an inner node, and other edges are random."""
    rng = np.random.RandomState(seed)
    sources = [f"p{i + 1}" for i in range(terminals)]
    sinks = [f"c{i + 1}" for i in range(terminals)]
    hubs = [f"n{i + 1}" for i in range(inner)]

    arcs = [(source, hubs[rng.randint(inner)]) for source in sources]
    arcs += [(hubs[rng.randint(inner)], sink) for sink in sinks]
    candidates = []
    for tail in sources + hubs:
        for head in hubs + sinks:
            if tail != head and (tail, head) not in arcs and (tail in hubs or head in hubs):
                candidates.append((tail, head))
    missing = max(unreliable + terminals - len(arcs), 0)
    arcs += [candidates[i] for i in rng.permutation(len(candidates))[:missing]]
    can_fail = rng.permutation(len(arcs)) < unreliable

    producers = [
        Terminal(node, capacity=rng.randint(10, 25), price=rng.randint(8, 14), settlement=rng.randint(0, 6))
        for node in sources
    ]
    consumers = [
        Terminal(
            node, capacity=rng.randint(10, 25), price=rng.randint(18, 26), settlement=rng.randint(30, 50)
        )
        for node in sinks
    ]
    edges = []
    for (tail, head), is_unreliable in zip(arcs, can_fail, strict=True):
        capacity = rng.randint(5, 20)
        failure = rng.randint(5, 30) / 100
        edges.append(Edge(tail, head, capacity, failure if is_unreliable else 0.0))
    return Network(producers, consumers, edges)


def read_network(path: str, meanings: study.Meanings = None) -> Network:
    optional = ["to", "failure", "price", "settlement"]
    rows = study.read_rows(path, meanings, ["kind", "node", "capacity"], optional)
    producer_rows, consumer_rows, edge_rows = study.by_kind(rows, "producer", "consumer", "edge")
    if not (producer_rows and consumer_rows and edge_rows):
        raise cm.Error(f"{path}: a network needs a row of each kind: producer, consumer, edge")

    edges = [_edge(row) for row in edge_rows]
    tails = {edge.tail for edge in edges}
    heads = {edge.head for edge in edges}
    nodes = sorted(tails | heads)

    # An edge that nothing enters or leaves is most likely a misspelt node.
    has_inflow = heads | {study.word(row, "node", nodes) for row in producer_rows}
    has_outflow = tails | {study.word(row, "node", nodes) for row in consumer_rows}
    for row, edge in zip(edge_rows, edges, strict=True):
        if edge.tail not in has_inflow or edge.head not in has_outflow:
            node = edge.head if edge.tail in has_inflow else edge.tail
            raise cm.Error(
                f"{row.origin}: nothing can flow through {node!r}; correct its spelling, or delete this edge"
            )
    return Network(_terminals(producer_rows, nodes), _terminals(consumer_rows, nodes), edges)


def _edge(row: study.Row) -> Edge:
    return Edge(
        tail=study.word(row, "node"),
        head=study.word(row, "to"),
        capacity=study.number(row, "capacity"),
        failure=study.number(row, "failure", default=0, high=1),
    )


def _terminals(rows: list[study.Row], nodes: list[str]) -> list[Terminal]:
    return [
        Terminal(
            node=study.word(row, "node", nodes),
            capacity=study.number(row, "capacity"),
            price=study.number(row, "price"),
            settlement=study.number(row, "settlement", low=-math.inf),
        )
        for row in study.by_name(rows, "node").values()
    ]
