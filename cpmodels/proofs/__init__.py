"""DRUP, DRAT and LRAT proofs: reading, checking, trimming and converting."""
