"""The solvers, each behind the contract in `contract.py`. Start there, and at `catalogue.py`."""
