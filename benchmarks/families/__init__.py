"""Formula generators. Each is pure: the same arguments give the same clauses, as lists of literals."""

from .arithmetic import adder_miter, factoring, multiplier_miter
from .bounds import covering_code, dense_cycle_free, discrepancy, queen_domination, square_free, vertex_cover
from .ciphers import bivium, filter_generator, noisy_parity
from .circuits import Circuit, random_circuit
from .clauses import Clauses, shuffled, write_dimacs
from .constrained import Constrained
from .counting import dominating_sets, domino_tilings, independent_sets, proper_colourings
from .graphs import cycle_free, steiner_triples
from .puzzles import langford, latin_squares, mutilated_chessboard, pigeonhole, quasigroup_completion, queens
from .ramsey_theory import rado, ramsey, schur, van_der_waerden, weak_schur
from .randomized import graph_colouring, parity_chains, uniform_random

__all__ = [
    "Circuit",
    "Clauses",
    "Constrained",
    "adder_miter",
    "bivium",
    "covering_code",
    "cycle_free",
    "dense_cycle_free",
    "discrepancy",
    "dominating_sets",
    "domino_tilings",
    "factoring",
    "filter_generator",
    "graph_colouring",
    "independent_sets",
    "langford",
    "latin_squares",
    "multiplier_miter",
    "mutilated_chessboard",
    "noisy_parity",
    "parity_chains",
    "pigeonhole",
    "proper_colourings",
    "quasigroup_completion",
    "queen_domination",
    "queens",
    "rado",
    "ramsey",
    "random_circuit",
    "schur",
    "shuffled",
    "square_free",
    "steiner_triples",
    "uniform_random",
    "van_der_waerden",
    "vertex_cover",
    "weak_schur",
    "write_dimacs",
]
