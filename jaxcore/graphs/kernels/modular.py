"""Linear algebra modulo the prime 2^61 - 1, where nothing is rounded.

NumPy has no product of 61-bit numbers, and in floating point the powers of a matrix lose their
rank within a few dozen steps.
"""

import numpy as np
from numpy.typing import NDArray

from .adjacency import NONE
from .kernel import Ints, inlined, kernel

PRIME = 2**61 - 1
Residues = NDArray[np.int64]

_LOW_30, _LOW_31 = 2**30 - 1, 2**31 - 1


@inlined
def multiply_add(a: int, b: int, c: int) -> int:
    """(a b + c) mod PRIME. It splits a and b at 2^31 and uses 2^61 = 1; no sum reaches 2^63."""
    a_high, a_low = a >> 31 & _LOW_30, a & _LOW_31
    b_high, b_low = b >> 31 & _LOW_30, b & _LOW_31
    middle, low = a_high * b_low + a_low * b_high, a_low * b_low
    total = 2 * a_high * b_high + (middle >> 30) + ((middle & _LOW_30) << 31)
    total += (low & PRIME) + (low >> 61) + c
    total = (total & PRIME) + (total >> 61)
    return total - PRIME if total >= PRIME else total


@inlined
def _inverse(a: int) -> int:
    """a^(PRIME - 2), by Fermat's little theorem."""
    power = a
    for bit in range(59, -1, -1):
        power = multiply_add(power, power, 0)
        if (PRIME - 2) >> bit & 1:
            power = multiply_add(power, a, 0)
    return power


@kernel
def extend_basis(basis: Residues, pivot_rows: Ints, rank: int, vector: Residues) -> int:
    """Add `vector`, which is used up, to `rank` rows in echelon form, and return the new rank.

    `pivot_rows` holds, for each column, the row whose leading 1 is there, or NONE.
    """
    for column in range(len(vector)):
        if vector[column] == 0:
            continue
        rest = vector[column:]
        if pivot_rows[column] == NONE:
            scale, row = _inverse(vector[column]), basis[rank, column:]
            for index in range(len(rest)):
                row[index] = multiply_add(scale, rest[index], 0)
            pivot_rows[column] = rank
            return rank + 1
        scale, row = PRIME - vector[column], basis[pivot_rows[column], column:]
        for index in range(len(rest)):
            rest[index] = multiply_add(scale, row[index], rest[index])
    return rank
