"""Restart policies, the predictor that one of them uses, and portfolios."""
