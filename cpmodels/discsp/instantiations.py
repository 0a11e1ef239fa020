"""TEMPORARY: re-exports of names that have moved."""

from cpmodels.csp.instantiations import cell_name, instantiation_text

__all__ = ["cell_name", "instantiation_text"]
