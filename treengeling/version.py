"""The release. Every machine of a cluster needs the same."""

__version__ = "0.1.0"
