"""Constraint networks: named variables with finite domains, and tables, terms and costs on them.

Unlike a Model's expressions, these constraints are plain data that can be taken one by one. Problems from
XCSP3 files and distributed problems are both built on them.
"""
