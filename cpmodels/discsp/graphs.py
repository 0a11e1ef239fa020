"""TEMPORARY: re-exports of names that have moved."""

from cpmodels.csp.graphs import Graph, connected_order, neighbours, partition, paths

__all__ = ["Graph", "connected_order", "neighbours", "partition", "paths"]
