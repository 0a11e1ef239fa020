"""The parts of `auto.py`: its problems, its runs and its report."""
