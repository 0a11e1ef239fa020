"""TEMPORARY: re-exports of names that have moved."""

from cpmodels.csp.scale import Scale

__all__ = ["Scale"]
