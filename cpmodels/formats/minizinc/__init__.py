"""MiniZinc models, which MiniZinc's own compiler flattens to FlatZinc."""
