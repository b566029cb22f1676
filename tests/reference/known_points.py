"""Generated training and pilots, value by value, as docs/link.md specifies them."""

import cmath
import itertools
import math
import statistics

import numpy as np

DELAYS = {1: [0], 2: [0, 13], 3: [0, 9, 20], 4: [0, 6, 13, 21]}


def splitmix(state):
    while True:
        z = state = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        yield z ^ z >> 31


def phases(seed, stream, *shape):
    outputs = splitmix(next(splitmix(next(splitmix(seed)) ^ stream)))
    return np.reshape([(next(outputs) >> 62) / 4 for _ in range(math.prod(shape))], shape)


def point(turns, antennas):
    return cmath.exp(2j * math.pi * (turns + 1 / 8)) / math.sqrt(antennas)


def training(seed, user, symbols, antennas, carriers):
    by_symbol = phases(seed, 4 * user, symbols, len(carriers))
    by_cover = phases(seed, 4 * user + 1, antennas, len(carriers))
    gap = min(statistics.multimode(b - a for a, b in itertools.pairwise(carriers)), default=1)
    delays = DELAYS[math.ceil(antennas / symbols)]
    values = np.zeros((symbols, antennas, len(carriers)), complex)
    for s, a, i in np.ndindex(values.shape):
        turns = by_symbol[s, i] + by_cover[a % symbols, i] - s * (a % symbols) / symbols
        values[s, a, i] = point(turns - carriers[i] * delays[a // symbols] / (32 * gap), antennas)
    return values


def pilots(seed, user, antennas, count):
    return np.vectorize(point)(phases(seed, 4 * user + 2, 7, antennas, count), antennas)
