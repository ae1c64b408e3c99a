from functools import reduce
from itertools import combinations, permutations

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from lattices import bases, kronecker
from lattices.blocks import (
    TJUR,
    FactorStructure,
    Hypothesis,
    HypothesisError,
    PartitionStructure,
)
from lattices.partition import Partition
from lattices.poset import Poset
from lattices.rational import Exact
from tests.lattices.structures import (
    any_partitions,
    combination,
    definitions,
    dense,
    factor_structures,
    poset_structures,
    tjur_structures,
)


@pytest.mark.parametrize(
    "kind", [poset_structures, factor_structures, tjur_structures, any_partitions]
)
@given(data=st.data())
def test_every_transformation_that_is_given_holds_between_explicit_matrices(kind, data):
    structure = data.draw(kind())
    explicit = definitions(structure)
    for of, into in permutations("WSE", 2):
        if structure.failure(*bases.hypotheses(of, into)):
            with pytest.raises(HypothesisError):
                bases.transformation(structure, of, into)
            continue
        rows = bases.transformation(structure, of, into)
        assert [combination(row, explicit[into]) for row in rows] == explicit[of]


@given(poset_structures())
def test_a_poset_block_structure_meets_every_hypothesis(structure):
    assert structure.failure(*Hypothesis) is None
    assert PartitionStructure(structure.partitions()).failure(*Hypothesis) is None


@given(tjur_structures())
def test_df_are_the_ranks_of_the_idempotents(structure):
    assert structure.failure(*TJUR) is None
    assert list(structure.df.values()) == [each.rank() for each in definitions(structure)["E"]]


@given(factor_structures() | tjur_structures() | any_partitions())
def test_a_basis_is_refused_only_when_its_matrices_overlap(structure):
    explicit = definitions(structure)
    incidences = sum(explicit["W"][1:], explicit["W"][0])
    assert (incidences == explicit["S"][0]) == (not structure.failure(*bases.DEFINED["W"]))
    disjoint = not any(any((a * b).entries()) for a, b in combinations(explicit["E"], 2))
    assert disjoint == (not structure.failure(*TJUR))


def written_out(form, positions):
    def block(name, order):
        n = int(order.to_fraction())
        eye, ones = np.eye(n, dtype=int).astype(object), np.ones((n, n), dtype=int).astype(object)
        mean = ones * fmpq(1, n)
        return {"I": eye, "J": ones, "K": ones - eye, "G": mean, "I-G": eye - mean}[name]

    orders = [position.order for position in positions]
    return dense(sum(m * reduce(np.kron, map(block, names, orders)) for m, names in form.products))


@given(poset_structures() | factor_structures())
def test_kronecker_forms_are_the_explicit_matrices(structure):
    explicit, positions = definitions(structure), kronecker.positions(structure)
    for basis in bases.BASES:
        if not structure.failure(*bases.DEFINED[basis]):
            forms = kronecker.forms(structure, basis).values()
            assert [written_out(form, positions) for form in forms] == explicit[basis]


@given(poset_structures())
def test_a_poset_block_structure_has_single_products(structure):
    for basis in bases.BASES:
        assert {len(form.products) for form in kronecker.forms(structure, basis).values()} == {1}


@given(poset_structures())
def test_letters_agree_with_numbers(structure):
    letters = FactorStructure({f: Exact.letter(f) for f in structure.orders}, structure.factors)
    for pair in ("WE", "EW", "SE", "ES"):
        rows = bases.transformation(letters, *pair)
        numbers = [[value.substitute(structure.orders) for value in row] for row in rows]
        assert numbers == bases.transformation(structure, *pair)


def test_failures_name_their_terms():
    labels = {"Mean": "ooooo", "A": "aaabb", "B": "xxyxy", "Same": "ppprr"}
    structure = PartitionStructure({term: Partition.of(each) for term, each in labels.items()})
    assert structure.aliases == {"Same": "A"}
    assert structure.failure(Hypothesis.ORTHOGONAL).terms == ("A", "B")
    assert structure.failure(Hypothesis.INFIMA) is None
    assert "that of A and B is no term" in str(structure.failure(Hypothesis.PRODUCTS))
    assert structure.failure(Hypothesis.REGULAR).terms == ("A",)
    assert str(structure.failure(Hypothesis.UNITS)) == "no term tells all the units apart"


def test_bad_structures_are_refused():
    with pytest.raises(ValueError, match="B has no order"):
        FactorStructure({"A": 2}, {"B": ["B"]})
    with pytest.raises(ValueError, match="same factors"):
        FactorStructure({"A": 2}, {"A": ["A"], "Again": ["A"]})
    with pytest.raises(ValueError, match="same units"):
        PartitionStructure({"A": Partition.trivial(2), "B": Partition.trivial(3)})
    with pytest.raises(ValueError, match="order of A is a"):
        FactorStructure.of_poset(Poset("A"), {"A": Exact.letter("a")}).partitions()
