"""Evaluating a model on given values, as it was stated.

Nothing here imports the compiler. The compiler calls the evaluator for one thing only: the value of a real
expression that has no variable in it.
"""
