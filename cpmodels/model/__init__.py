"""A model as the user stated it: variables, a graph of operators, constraints and an objective."""

from cpmodels.model import constraints as constraints  # Importing them adds their operators to the language.
