"""Seeded matrices of many kinds. Each function takes a generator and a shape."""

import numpy as np
from scipy.spatial.distance import cdist


def uniform(rng, shape):
    return rng.random(shape)


def distances(rng, shape):
    return cdist(rng.random((shape[0], 2)), rng.random((shape[1], 2)))


def crowded(rng, shape):
    return cdist(rng.normal(0, 0.5, (shape[0], 2)), rng.normal(0, 1, (shape[1], 2)))


def on_a_line(rng, shape):
    """Countless matchings tie but for rounding."""
    return cdist(rng.normal(size=(shape[0], 1)), rng.normal(size=(shape[1], 1)))


def products(rng, shape):
    return np.outer(rng.random(shape[0]), rng.random(shape[1]))


def few_values(rng, shape):
    return rng.integers(-1, 2, shape).astype(float)


def tenths(rng, shape):
    return 0.1 * np.rint(30 * distances(rng, shape))


def tiny(rng, shape):
    return 1e-12 * rng.normal(size=shape)


def offset(rng, shape):
    return 1e15 + 100 * distances(rng, shape)


def every_scale(rng, shape):
    return rng.choice([-1, 1], shape) * 10 ** rng.uniform(-12, 15, shape)


def periodic(rng, shape):
    """The cheap pairs of a row all fall in one lane of a vector."""
    return rng.random(shape) + (np.arange(shape[1]) % 16 > 0)


def barred(rng, shape):
    """Often no complete matching is left."""
    return np.where(rng.random(shape) < rng.uniform(3, 12) / max(shape), rng.random(shape), np.inf)


def sentinel(rng, shape):
    """Often the sentinel has to be paid."""
    huge = rng.choice([1e9, 1e15, 1e18, 1e100, np.finfo(float).max])
    costs = distances(rng, shape)
    return np.where(costs < 1.2 / np.sqrt(max(shape)), costs * rng.choice([1, 1e-12]), huge)


def one_huge_line(rng, shape):
    costs, huge = rng.random(shape), rng.choice([1e18, -1e18, 1e200, -1e200])
    lines = costs.T if rng.random() < 0.5 else costs
    lines[rng.integers(len(lines))] *= huge
    return costs


KINDS = [
    uniform,
    distances,
    crowded,
    on_a_line,
    products,
    few_values,
    tenths,
    tiny,
    offset,
    every_scale,
    periodic,
    barred,
    sentinel,
    one_huge_line,
]
