"""Small dense linear algebra. At these sizes a call into LAPACK costs more than the arithmetic.

The long loops add a multiple of one row to another. Unlike a sum, that vectorises without reordering the arithmetic.
"""

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.jit import kernel


@kernel
def dot(left: Floats, row: int, right: Floats, other: int, length: int) -> float:
    """The inner product of the first entries of two rows."""
    total = 0.0
    for index in range(length):
        total += left[row, index] * right[other, index]
    return total


@kernel
def multiply(left: Floats, right: Floats, out: Floats) -> None:
    """Write left @ right. Fastest when the rows of `right` are long."""
    inner, columns = right.shape
    for row in range(len(left)):
        for column in range(columns):
            out[row, column] = 0.0
        for k in range(0, inner - 2, 3):
            a, b, c = left[row, k], left[row, k + 1], left[row, k + 2]
            for column in range(columns):
                out[row, column] += a * right[k, column] + b * right[k + 1, column] + c * right[k + 2, column]
        for k in range(inner - inner % 3, inner):
            a = left[row, k]
            for column in range(columns):
                out[row, column] += a * right[k, column]


@kernel
def factor(matrix: Floats) -> None:
    """Factor a quasi-definite matrix, given by its lower triangle, in place: unit L below the diagonal, D L^T above."""
    size = len(matrix)
    spare = np.empty(size)
    for pivot in range(size):
        rest = spare[: size - pivot]
        for index in range(len(rest)):
            rest[index] = matrix[pivot + index, pivot]
        # Four rows at a time share each load and store.
        for k in range(0, pivot - 3, 4):
            a, b, c, d = matrix[pivot, k], matrix[pivot, k + 1], matrix[pivot, k + 2], matrix[pivot, k + 3]
            w, x, y, z = matrix[k, pivot:], matrix[k + 1, pivot:], matrix[k + 2, pivot:], matrix[k + 3, pivot:]
            for index in range(len(rest)):
                rest[index] -= (a * w[index] + b * x[index]) + (c * y[index] + d * z[index])
        for k in range(pivot - pivot % 4, pivot):
            a, w = matrix[pivot, k], matrix[k, pivot:]
            for index in range(len(rest)):
                rest[index] -= a * w[index]
        inverse = 1.0 / rest[0]
        for index in range(len(rest)):
            matrix[pivot + index, pivot] = rest[index] * inverse
            matrix[pivot, pivot + index] = rest[index]


@kernel
def solve_factored(factors: Floats, sides: Floats) -> None:
    """Overwrite each row of `sides` with the solution for that right-hand side."""
    size = len(factors)
    for side in range(len(sides)):
        for row in range(size):
            known = sides[side, row] = sides[side, row] / factors[row, row]
            # Unsigned indices need no test for wrapping round, which would keep the loop from vectorising.
            for k in range(np.uint64(row + 1), np.uint64(size)):
                sides[side, k] -= known * factors[row, k]
        for row in range(size - 1, 0, -1):
            known = sides[side, row]
            for k in range(row):
                sides[side, k] -= known * factors[row, k]
