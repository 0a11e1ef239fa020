"""XCSP3: reading it, checking solutions against it, and writing it.

`reader` translates each constraint element to terms and tables. The modules for the kinds of constraint
follow the chapters of the specification, and so do those of `checking`, which evaluates the same elements
without that translation. `writer` goes the other way.
"""
