"""Showing how far a run is: the one progress bar of the commands and of `progress=True`."""
