"""The name under which `treengeling/core/node.pxd` knows the look-ahead solver."""

from treengeling.lookahead.search.solver cimport LookaheadSolver

ctypedef LookaheadSolver Explorer
