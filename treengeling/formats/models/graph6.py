"""Graphs in graph6, the format of nauty's tools."""

import numpy as np

from treengeling.formats.models.rows import Rows

OFFSET = 63  # each character holds six bits above this
LONGEST_SHORT_SIZE = 62


def graph6_lines(rows: Rows, vertices: int) -> str:
    """The rows have the adjacency matrix row by row, and the format has it column by column."""
    low, high = np.triu_indices(vertices, 1)
    assert rows.shown.size == low.size
    bits = np.pad(rows.bits()[:, np.lexsort((low, high))], ((0, 0), (0, -low.size % 6)))
    groups = np.packbits(bits.reshape(len(rows), bits.shape[1] // 6, 6), axis=2)[:, :, 0] >> 2
    size = [vertices] if vertices <= LONGEST_SHORT_SIZE else [63, 0, vertices >> 6, vertices & 63]
    lines = np.hstack([np.tile(size, (len(rows), 1)), groups]) + OFFSET
    return np.pad(lines, ((0, 0), (0, 1)), constant_values=ord("\n")).astype(np.uint8).tobytes().decode()
