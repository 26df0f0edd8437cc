"""Compiling: the lanes type, and numba with its cache."""
