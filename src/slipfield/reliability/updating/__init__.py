"""Pf given evidence: P(failure and the evidence) / P(the evidence)."""
