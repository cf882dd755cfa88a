"""The core of an undirected Erdos-Renyi network in closed form, which shares nothing with a solver.

It is due to Bauer and Golinelli, and is what the paper's Fig. 3 compares with.
"""

import math

from scipy.optimize import brentq


def erdos_renyi_core(c0: float) -> tuple[float, float]:
    """The core's size and edges per vertex, at mean degree `c0`.

    With A < B the solutions of A = c0 exp(-B) and B = c0 exp(-A), which exist above c0 = e, these
    are (B - A)(1 - A) / c0 and (B - A)^2 / (2 c0).
    """

    def mismatch(a: float) -> float:
        return c0 * math.exp(-c0 * math.exp(-a)) - a

    # Above e, A is the only root below 1: the trivial one, A = B, has moved past it.
    if c0 <= math.e or mismatch(1.0) >= 0:
        return 0.0, 0.0
    a = float(brentq(mismatch, 0.0, 1.0, xtol=1e-15))  # pyright: ignore[reportArgumentType]
    gap = c0 * math.exp(-a) - a
    return gap * (1 - a) / c0, gap**2 / (2 * c0)
