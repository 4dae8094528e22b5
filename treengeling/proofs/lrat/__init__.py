"""Joining the LRAT of pieces: into one file, into ranges for cake_lpr, or into a problem for any checker."""
