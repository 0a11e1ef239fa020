"""Linear programs in MPS, and two-stage stochastic programs in SMPS."""
