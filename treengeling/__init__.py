"""A cube-and-conquer SAT solver for local cores and Ray clusters."""
