"""DIMACS CNF and WCNF, the lines that other tools add to them, and what SAT solvers print."""
