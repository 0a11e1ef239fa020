"""XCSP 1.1 to 2.1, and FRODO's dialect."""
