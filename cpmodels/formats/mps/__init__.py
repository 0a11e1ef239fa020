"""Linear programs in MPS, and those of two stages in SMPS."""
