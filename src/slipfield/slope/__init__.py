"""Limit equilibrium: geometry, slices, nails, methods and search. Knows no probability."""
