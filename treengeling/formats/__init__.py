"""Formulas, and the files and Python objects that they are read from."""
