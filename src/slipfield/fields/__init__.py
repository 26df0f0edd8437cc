"""Random fields: correlation, bedding, basis, marginals, conditioning. Knows no slopes."""
