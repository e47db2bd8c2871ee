"""Fast linear algebra for the small matrices of a fit.

One call into numpy takes longer than all the arithmetic on a 3 by 3 matrix, so such matrices are Python lists here.
Each function gives the same result as numpy would, and `tests/fit/test_plain_steps.py` checks that.
"""

import math
from typing import Any

import numpy as np

from relpack.core.quantities.units import Floats

Matrix = list[list[float]]

#: For a matrix with more rows than this, numpy is quicker than lists.
FEW = 8
#: For longer vectors than this, BLAS starts threads. On a busy machine they cost far more time than they save.
SHORT = 1000
_MANY = 100
_WELL_APART = 1e-6


def product(left: Floats, right: Floats) -> Any:
    """Return `left @ right`, for vectors and matrices."""
    if max(left.shape[-1], right.shape[-1]) < SHORT:
        return left.dot(right)
    left_axes = "ik" if left.ndim == 2 else "k"
    right_axes = "kj" if right.ndim == 2 else "k"
    return np.einsum(f"{left_axes},{right_axes}", left, right)


def weighted_products(rows: Floats, weights: Floats) -> Any:
    """Return the weighted dot product of every row with every row: `(rows * weights) @ rows.T`."""
    if len(weights) < SHORT:
        return (rows * weights).dot(rows.T)
    products, weighted = np.empty((len(rows), len(rows))), np.empty(len(weights))
    for place, row in enumerate(rows):
        np.multiply(row, weights, out=weighted)
        products[place, : place + 1] = products[: place + 1, place] = product(rows[: place + 1], weighted)
    return products


def mixed(mixing: Floats, rows: Floats) -> Any:
    """Return `mixing @ rows`, where `mixing` is lower triangular.

    Long rows are overwritten, because allocating a new array would take longer than the sums.
    """
    if rows.shape[1] < SHORT:
        return mixing.dot(rows)
    for place in reversed(range(len(rows))):
        rows[place] = product(mixing[place, : place + 1], rows[: place + 1])
    return rows


def invert(matrix: Matrix) -> bool:
    """Invert a matrix in place by Gauss-Jordan elimination.

    If the matrix is not positive definite, return False and leave it half changed.
    """
    places = range(len(matrix))
    for k, row in enumerate(matrix):
        pivot, row[k] = row[k], 1.0
        if not pivot > 0:
            return False
        for j in places:
            row[j] /= pivot
        for other in matrix:
            if other is not row:
                factor, other[k] = other[k], 0.0
                for j in places:
                    other[j] -= factor * row[j]
    return True


def times(matrix: Matrix, vector: list[float]) -> list[float]:
    """Return `matrix @ vector`."""
    result = [0.0] * len(matrix)
    for i, row in enumerate(matrix):
        for j, each in enumerate(vector):
            result[i] += row[j] * each
    return result


def whitening(products: Matrix) -> Matrix | None:
    """Return the matrix that makes some rows orthogonal, and gives all but the last of them length 1.

    `products` holds the rows' dot products, and is overwritten. Returns None if the rows are so nearly dependent that
    this would lose too many digits.
    """
    size = len(products)
    floors = [products[k][k] * _WELL_APART for k in range(size)]
    mixing = [[0.0] * k + [1.0] + [0.0] * (size - k - 1) for k in range(size)]
    for k in range(size - 1):
        row, own, pivot = products[k], mixing[k], products[k][k]
        if not pivot > floors[k]:
            return None
        length = math.sqrt(pivot)
        for j in range(size):
            for i in range(k + 1, size):
                products[i][j] -= row[i] / pivot * row[j]
                mixing[i][j] -= row[i] / pivot * own[j]
            own[j] /= length
    return mixing


def solutions(matrices: Floats, sides: Floats) -> Floats:
    """Solve a batch of positive definite systems, as `np.linalg.solve` does.

    LAPACK solves them one at a time, which is slow for thousands. So a large batch is eliminated as one array.
    """
    if len(matrices) < _MANY:
        return np.asarray(np.linalg.solve(matrices, sides), float)
    batch, size, _ = matrices.shape
    both = np.empty((size, size + sides.shape[-1], batch))
    both[:, :size], both[:, size:] = matrices.transpose(1, 2, 0), sides.transpose(1, 2, 0)
    for k in range(size):
        row = both[k, k:] / both[k, k]
        both[:, k:] -= both[:, k, None] * row
        both[k, k:] = row
    return both[:, size:].transpose(2, 0, 1)
