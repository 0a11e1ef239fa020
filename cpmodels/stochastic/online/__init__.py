"""Decisions that alternate with observations, made with a solver for the case that all is known."""
