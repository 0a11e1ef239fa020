"""Evaluating a model on given values. Nothing here imports the compiler, so they share no fault."""
