"""Potentials that no solve would store."""

import numpy as np

from matchstream.solver.core import MUST_SERVE, NO_POTENTIAL

_EXTREMES = -(2**63), -1, 0, MUST_SERVE, NO_POTENTIAL, NO_POTENTIAL + MUST_SERVE, 2**63 - 1


def nonsense(rng, count):
    """Surpluses of every size, and many that are near enough to a true one to mislead."""
    plausible = rng.integers(10**8, size=count)
    kinds = rng.choice(_EXTREMES, count), rng.integers(2**63, size=count), plausible, MUST_SERVE - plausible
    return np.choose(rng.integers(len(kinds), size=count), kinds)
