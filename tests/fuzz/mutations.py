"""Random damage to bytes, JSON and arrays, with a liking for the values at which parsers go wrong."""

import numpy as np

NUMBERS = (0, 1, -1, 2, 127, 128, 2**16, 2**28 - 1, 2**28, 2**31 - 1, -(2**31), 2**32, 2**63, 10**30)
WORDS = (
    *(str(number).encode() for number in NUMBERS),
    *(
        b" 0\n",
        b"\n",
        b"\r",
        b"\0",
        b"-",
        b"c ",
        b"%\n",
        b"\x1a",
        b"p cnf 3 2\n",
        b"p inccnf\n",
        b"\na ",
        b"a",
        b"d",
    ),
    *(b"\xef\xbb\xbf", b"\xff\xfe", b"\xc2\xa0", b"\xff" * 9, b"\x80" * 5, b"\x1f\x8b", b"9" * 5000),
)
VALUES = (*NUMBERS, 0.5, -0.5, 1e300, float("nan"), float("inf"), None, True, "", "SAT", [], [0], [[]], {})


def mutated_bytes(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice((1, 1, 1, 2, 3, 10))):
        start, other = rng.randint(0, len(data)), rng.randint(0, len(data))
        length = rng.choice((0, 0, 1, 1, 2, 8, 100, 10**6))
        pieces = b"", rng.randbytes(1), rng.choice(WORDS), rng.choice(WORDS), data[other : other + 40]
        data[start : start + length] = rng.choice(pieces)
    return bytes(data)


def mutate_json(value, rng):
    """In place, at the end of a random path."""
    while True:
        key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
        if not (isinstance(value[key], dict | list) and value[key] and rng.random() < 0.9):
            break
        value = value[key]
    if rng.random() < 0.15:
        del value[key]
    elif isinstance(value[key], int) and rng.random() < 0.5:
        value[key] = rng.choice((-value[key], value[key] + 1, value[key] - 1, rng.randint(-50, 50)))
    else:
        value[key] = rng.choice(VALUES)


def mutated_array(array, rng):
    array, start = array.copy(), rng.randint(0, array.size)
    if rng.random() < 0.3:
        return np.delete(array, slice(start, start + rng.choice((1, 5, 10**6))))
    numbers = [
        rng.choice((rng.randint(-40, 40), rng.choice(NUMBERS[:-2])))
        for _ in array[start : start + rng.randint(1, 3)]
    ]
    array[start : start + len(numbers)] = np.array(numbers, np.int64).astype(array.dtype)
    return array
