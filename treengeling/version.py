"""The release. Every machine of a cluster needs the same build of it."""

__version__ = "0.1.0"

# A hash of the core's types and of the arrays that a snapshot lists, since a wheel has no Cython sources.
# tests/executors/test_builds.py gives the new value when they change.
LAYOUT = "dee6a17fe0bae5e1"
