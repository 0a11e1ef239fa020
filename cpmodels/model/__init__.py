"""Variables, expressions and their flat form."""

from cpmodels.model import constraints as constraints  # so that any stored expression can be rebuilt
