"""Estimators of Pf = P(g(u) < 0) for standard normal u. Knows only g."""
