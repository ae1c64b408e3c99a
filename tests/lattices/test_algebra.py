import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

from lattices.algebra import RelationshipAlgebra
from lattices.bases import BASES, DEFINED, hypotheses
from lattices.blocks import FactorStructure, Hypothesis, HypothesisError, PartitionStructure
from lattices.partition import Partition
from lattices.poset import Poset
from tests.lattices.structures import (
    any_partitions,
    combination,
    definitions,
    dense,
    poset_structures,
    tjur_structures,
)

regular = poset_structures() | tjur_structures().filter(lambda s: not s.failure(Hypothesis.REGULAR))


def draw_element(data, structure):
    """An element, and its matrix from the definitions."""
    basis = data.draw(st.sampled_from([b for b in BASES if not structure.failure(*DEFINED[b])]))
    values = {term: data.draw(st.integers(-2, 6)) for term in structure.terms}
    element = RelationshipAlgebra(structure).element(basis, values)
    return element, combination(values.values(), definitions(structure)[basis])


@given(poset_structures() | tjur_structures() | any_partitions(), st.data())
def test_an_element_is_the_same_matrix_in_every_basis(structure, data):
    element, matrix = draw_element(data, structure)
    assert str(element.trace()) == str(sum(matrix[i, i] for i in range(matrix.nrows())))
    for basis in BASES:
        if not structure.failure(*hypotheses(element.basis, basis)):
            assert dense(element.to(basis).entries()) == matrix
            assert element.to(basis) == element


@given(regular, st.data())
def test_sums_and_products_are_those_of_the_matrices(structure, data):
    (x, first), (y, second) = draw_element(data, structure), draw_element(data, structure)
    assert dense((x * y).entries()) == dense((x @ y).entries()) == first * second
    assert dense((3 * x - y / 2).entries()) == 3 * first - second / 2
    assert dense((x**2).entries()) == first * first
    assert (x == y) == (first == second)


@given(regular, st.data())
def test_determinant_and_inverse(structure, data):
    element, matrix = draw_element(data, structure)
    assert str(element.determinant()) == str(matrix.det())
    if matrix.det():
        assert dense(element.inverse().entries()) == matrix.inv()
        assert element * element**-1 == element**0
    else:
        with pytest.raises(ZeroDivisionError, match="singular"):
            element.inverse()


@given(regular, st.data())
def test_positive_definite_when_the_characteristic_polynomial_alternates(structure, data):
    element, matrix = draw_element(data, structure)
    definite = all(each > 0 for each in (-matrix).charpoly().coeffs())
    assert element.positive_definite() == ([] if definite else [sympy.false])


@given(tjur_structures(), st.data())
def test_idempotents_multiply_without_regularity(structure, data):
    assume(structure.failure(Hypothesis.REGULAR))
    algebra = RelationshipAlgebra(structure)
    values = {term: data.draw(st.integers(1, 5)) for term in structure.terms}
    element = algebra.element("E", values)
    matrix = combination(values.values(), definitions(structure)["E"])
    assert dense((element * element).entries()) == matrix * matrix
    assert dense(element.inverse().entries()) == matrix.inv()
    with pytest.raises(HypothesisError, match="not regular"):
        element.to("S")


def test_a_variance_matrix_in_letters():
    b, k, block, plot = sympy.symbols("b k block plot")
    blocks = FactorStructure.of_poset(Poset("BP", [("B", "P")]), {"B": b, "P": k})
    algebra = RelationshipAlgebra(blocks)
    variance = block * algebra.summation("B") + plot * algebra.identity()
    assert variance.to("W").coefficients == {"Mean": 0, "B": block, "B.P": block + plot}
    assert variance.determinant() == (k * block + plot) ** (b - 1) * (k * block + plot) * plot ** (
        b * (k - 1)
    )
    assert variance.positive_definite() == [k * block + plot > 0, plot > 0]
    inverse = algebra.element("S", {"B": -block / (plot * (k * block + plot)), "B.P": 1 / plot})
    assert variance.inverse().to("S").values == inverse.values
    written = variance.substitute({b: 2, k: 2}).to_matrix()
    assert written == sympy.diag(*[block * sympy.ones(2) + plot * sympy.eye(2)] * 2)
    assert sum(map(algebra.idempotent, algebra.terms)) == algebra.identity()


def test_a_term_without_df_has_no_eigenvalue():
    labels = {"Mean": "oooo", "R": "aabb", "C": "abab", "L": "abba", "Units": "abcd"}
    square = RelationshipAlgebra(
        PartitionStructure({t: Partition.of(x) for t, x in labels.items()})
    )
    element = square.element("E", {"Mean": 1, "R": 2, "C": 3, "L": 4})
    assert element.determinant() == 24
    assert element * element.inverse() == square.identity()


def test_mistakes_are_named():
    algebra = RelationshipAlgebra(FactorStructure.of_poset(Poset("A"), {"A": 1000}))
    other = RelationshipAlgebra(FactorStructure.of_poset(Poset("A"), {"A": 2}))
    with pytest.raises(ValueError, match="'B' is not a term"):
        algebra.summation("B")
    with pytest.raises(ValueError, match="not a basis"):
        algebra.identity().to("X")
    with pytest.raises(ValueError, match="up to 512 units"):
        algebra.identity().to_matrix()
    with pytest.raises(ValueError, match="different structures"):
        algebra.identity() + other.identity()
