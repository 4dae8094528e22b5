"""A solver that is asked again and again, with PySAT's method names."""
