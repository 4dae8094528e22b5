"""Formulas with random structure: k-SAT, graph colouring and parity."""

from functools import reduce
from math import comb
from random import Random

from .circuits import Circuit
from .clauses import Clauses, random_sign


def uniform_random(width: int, variables: int, clauses: int, seed: int = 0) -> Clauses:
    """Uniform random k-SAT: each clause has `width` different variables with random signs."""
    random = Random(seed)
    population = range(1, variables + 1)
    return [
        [random_sign(random) * variable for variable in random.sample(population, width)]
        for _ in range(clauses)
    ]


def graph_colouring(vertices: int, edges: int, colours: int, seed: int = 0) -> Clauses:
    """Colour a random graph so that neighbours differ. No symmetry is broken."""
    if edges > comb(vertices, 2):
        raise ValueError(f"{vertices} vertices don't have room for {edges} edges")
    random = Random(seed)
    graph: set[tuple[int, ...]] = set()
    while len(graph) < edges:
        graph.add(tuple(sorted(random.sample(range(vertices), 2))))
    has = [[vertex * colours + colour + 1 for colour in range(colours)] for vertex in range(vertices)]
    return has + [[-has[u][colour], -has[v][colour]] for u, v in sorted(graph) for colour in range(colours)]


def parity_chains(bits: int, seed: int = 0) -> Clauses:
    """The XOR of some bits is 1 when taken in order, and 0 in a random order. Unsatisfiable."""
    circuit = Circuit()
    inputs = circuit.inputs(bits)
    circuit.require(reduce(circuit.xor, inputs))
    circuit.require(-reduce(circuit.xor, Random(seed).sample(inputs, bits)))
    return circuit.clauses
