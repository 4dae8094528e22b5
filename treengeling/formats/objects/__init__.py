"""Clauses that come as Python objects: iterables, arrays and PySAT's formulas."""
