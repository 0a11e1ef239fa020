"""Encoding a flat model as clauses. Start at `encoder.py`; `store.py` has the conventions of the encoders.

Stored proofs refer to these clauses by position, so neither they, nor their order, nor the numbers of their
variables may change. A better encoding gets a new name in `encoding.py`.
"""
