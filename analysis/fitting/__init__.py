"""Estimates distributions and life laws from lives. `analysis.fit` is the way in."""
