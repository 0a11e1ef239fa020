"""TEMPORARY: re-exports of names that have moved."""

from cpmodels.csp.decomposition import decompose_globals as in_pieces
from cpmodels.csp.decomposition import split_constraint as narrowed

__all__ = ["in_pieces", "narrowed"]
