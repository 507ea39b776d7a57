"""Trying a bench before any campaign runs on it."""
