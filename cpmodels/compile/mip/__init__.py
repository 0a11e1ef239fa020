"""A model as a linear program in floating point, some of whose columns may be whole numbers."""
