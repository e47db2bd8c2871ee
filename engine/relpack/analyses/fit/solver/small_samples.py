"""Algebra on a few rows. A call into numpy costs more than a 3 by 3 matrix's arithmetic, so those are lists."""

import math
from typing import Any

import numpy as np

from relpack.core.quantities.units import Floats

Matrix = list[list[float]]

#: Beyond this many rows, numpy is quicker than lists.
FEW = 8
#: Beyond this length, BLAS wakes its threads, which on a busy machine cost far more than they save.
SHORT = 1000
_MANY = 100
_WELL_APART = 1e-6


def product(left: Floats, right: Floats) -> Any:
    """`left @ right`, for vectors and matrices."""
    if max(left.shape[-1], right.shape[-1]) < SHORT:
        return left.dot(right)
    return np.einsum(f"{'ik'[-left.ndim :]},{'kj'[: right.ndim]}", left, right)


def weighted_products(rows: Floats, weights: Floats) -> Any:
    """Of each row with each."""
    if len(weights) < SHORT:
        return (rows * weights).dot(rows.T)
    products, weighted = np.empty((len(rows), len(rows))), np.empty(len(weights))
    for place, row in enumerate(rows):
        np.multiply(row, weights, out=weighted)
        products[place, : place + 1] = products[: place + 1, place] = product(rows[: place + 1], weighted)
    return products


def mixed(mixing: Floats, rows: Floats) -> Any:
    """`mixing @ rows` for a lower triangle. Long rows are overwritten, for fresh memory costs more than the sums."""
    if rows.shape[1] < SHORT:
        return mixing.dot(rows)
    for place in reversed(range(len(rows))):
        rows[place] = product(mixing[place, : place + 1], rows[: place + 1])
    return rows


def invert(matrix: Matrix) -> bool:
    """In place, by Gauss-Jordan. False, with the matrix spoilt, unless it is positive definite."""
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
    result = [0.0] * len(matrix)
    for i, row in enumerate(matrix):
        for j, each in enumerate(vector):
            result[i] += row[j] * each
    return result


def whitening(products: Matrix) -> Matrix | None:
    """From some rows' products, the mixing that makes them orthogonal, and all but the last of length 1.

    None where rows are so nearly dependent that their products have lost too many digits.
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
    """For a batch of positive definite matrices. LAPACK takes them one by one, which is slow for thousands."""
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
