"""Random fields: correlation, Karhunen-Loeve basis, marginals, conditioning. Knows no slopes."""
