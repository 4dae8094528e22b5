"""Constraints that are no clauses, and their encodings."""
