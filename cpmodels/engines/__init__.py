"""The general solvers: PySAT's, CP-SAT, and programs that read DIMACS."""
