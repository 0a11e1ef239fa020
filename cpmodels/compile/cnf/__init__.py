"""Clauses: their store, the lowering of a flat model to them, the variable map, and DIMACS."""
