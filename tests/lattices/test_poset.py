from itertools import combinations, product

import networkx
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from lattices.poset import CycleError, Poset


@st.composite
def posets(draw):
    elements = draw(st.permutations(range(draw(st.integers(1, 6)))))
    relations = [pair for pair in combinations(elements, 2) if draw(st.booleans())]
    return Poset(sorted(elements), relations), relations


@given(posets())
def test_the_order_is_the_transitive_closure(drawn):
    poset, relations = drawn
    graph = networkx.DiGraph(relations)
    closure = networkx.transitive_closure(graph).edges
    assert {(x, y) for y in poset for x in poset.below(y)} == set(closure)
    assert {(x, y) for x in poset for y in poset.above(x)} == set(closure)
    assert set(poset.covers()) == set(networkx.transitive_reduction(graph).edges)


@given(posets())
def test_moebius_is_the_inverse_of_zeta(drawn):
    poset, _ = drawn
    zeta = sympy.Matrix(poset.zeta_matrix())
    assert zeta.is_upper
    assert sympy.Matrix(poset.moebius_matrix()) == zeta.inv()
    parts = {x: 3**x for x in poset}
    sums = {y: sum(parts[x] for x in poset if poset.leq(x, y)) for y in poset}
    assert poset.invert(sums) == parts


@given(posets())
def test_meets_and_joins_are_the_extreme_bounds(drawn):
    poset, _ = drawn
    for x, y in product(poset, repeat=2):
        lower = [z for z in poset if poset.leq(z, x) and poset.leq(z, y)]
        upper = [z for z in poset if poset.leq(x, z) and poset.leq(y, z)]
        greatest = [z for z in lower if all(poset.leq(w, z) for w in lower)]
        least = [z for z in upper if all(poset.leq(z, w) for w in upper)]
        assert poset.meet(x, y) == next(iter(greatest), None)
        assert poset.join(x, y) == next(iter(least), None)


@given(posets())
def test_ancestral_sets_are_all_the_down_sets(drawn):
    poset, _ = drawn
    subsets = (set(s) for size in range(len(poset) + 1) for s in combinations(poset, size))
    closed = {frozenset(s) for s in subsets if all(set(poset.below(x)) <= s for x in s)}
    lattice = poset.ancestral_sets()
    assert set(lattice) == closed
    assert all(lattice.meet(a, b) == a & b for a, b in product(closed, repeat=2))


def test_moebius_of_divisors_is_that_of_number_theory():
    divisors = Poset.by_order(sympy.divisors(360), lambda x, y: y % x == 0)
    assert all(divisors.moebius(1, n) == sympy.mobius(n) for n in divisors)


def test_a_cycle_is_refused_with_its_pairs():
    with pytest.raises(CycleError) as caught:
        Poset("abc", [("a", "b"), ("b", "a")])
    assert set(caught.value.cycle) == {("a", "b"), ("b", "a")}
