import random

import pytest
from flint import fmpq, fmpq_mat, fmpq_poly

from lattices.gram import Gram, echelon, identity, submatrix
from lattices.modular import polynomial_of_quotient


def positive_definite(size, block, draw):
    """Connected within each set of rows that are equal modulo the number of blocks."""
    blocks = size // block
    cells = [(i - j) % blocks == 0 for i in range(size) for j in range(size)]
    root = fmpq_mat(size, size, [fmpq(draw.randint(-3, 3), 2) * cell for cell in cells])
    return root * root.transpose() + identity(size)


@pytest.mark.parametrize(("size", "block"), [(5, 5), (60, 4), (45, 45)])
def test_solutions_and_traces_are_those_of_the_inverse(size, block):
    draw = random.Random(size)
    matrix, form = positive_definite(size, block, draw), positive_definite(size, size, draw) / 7
    quotient = matrix.inv() * form
    assert Gram(matrix).solve(form) == quotient
    assert Gram(matrix).trace(form) == sum(quotient[i, i] for i in range(size))
    assert Gram(matrix).trace(-form) == -Gram(matrix).trace(form)
    assert Gram(matrix).ratio(matrix / 3) == fmpq(1, 3)
    assert Gram(matrix).ratio(form) is None
    polynomial = fmpq_poly(polynomial_of_quotient(matrix, form))
    assert polynomial / polynomial[size] == quotient.charpoly()


def test_every_column_is_a_combination_of_the_pivots():
    matrix = fmpq_mat([[0, 1, 2, 0], [0, 3, 6, 1], [0, 4, 8, 1]])
    pivots, coordinates = echelon(matrix)
    assert pivots == [1, 3]
    assert submatrix(matrix, None, pivots) * coordinates == matrix
