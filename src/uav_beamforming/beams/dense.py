"""Small dense linear algebra. At these sizes a call into LAPACK costs more than the arithmetic."""

import numpy as np

from uav_beamforming.arrays import Floats
from uav_beamforming.compiled import reordering_kernel


@reordering_kernel
def dot(left: Floats, row: int, right: Floats, other: int, length: int) -> float:
    """The inner product of the first entries of two rows."""
    total = 0.0
    for index in range(length):
        total += left[row, index] * right[other, index]
    return total


@reordering_kernel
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


@reordering_kernel
def factor(matrix: Floats) -> None:
    """Overwrite the lower triangle of a quasi-definite matrix with L D L^T: unit L below the diagonal, D on it."""
    size = len(matrix)
    scaled = np.empty((1, size))
    for column in range(size):
        for k in range(column):
            scaled[0, k] = matrix[column, k] * matrix[k, k]
        matrix[column, column] -= dot(matrix, column, scaled, 0, column)
        inverse = 1.0 / matrix[column, column]
        # Four rows at a time share each load of the scaled row.
        rest = size - (size - column - 1) % 4
        for row in range(column + 1, rest, 4):
            a = b = c = d = 0.0
            for k in range(column):
                shared = scaled[0, k]
                a += matrix[row, k] * shared
                b += matrix[row + 1, k] * shared
                c += matrix[row + 2, k] * shared
                d += matrix[row + 3, k] * shared
            for offset, total in enumerate((a, b, c, d)):
                matrix[row + offset, column] = (matrix[row + offset, column] - total) * inverse
        for row in range(rest, size):
            matrix[row, column] = (matrix[row, column] - dot(matrix, row, scaled, 0, column)) * inverse


@reordering_kernel
def solve_factored(factors: Floats, sides: Floats) -> None:
    """Overwrite each row of `sides` with the solution for that right-hand side."""
    size = len(factors)
    for side in range(len(sides)):
        for row in range(size):
            sides[side, row] -= dot(factors, row, sides, side, row)
        for row in range(size):
            sides[side, row] /= factors[row, row]
        for row in range(size - 1, 0, -1):
            known = sides[side, row]
            for k in range(row):
                sides[side, k] -= known * factors[row, k]
