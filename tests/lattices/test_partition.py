import networkx
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from lattices.partition import Partition

two_labellings = st.integers(1, 9).flatmap(
    lambda size: st.tuples(*[st.lists(st.integers(0, 3), min_size=size, max_size=size)] * 2)
)


def averaging(labels):
    same = np.equal.outer(labels, labels)
    return same / same.sum(axis=1)


@given(two_labellings)
@example(([0, 0, 0, 1, 1, 1, 1, 1, 1], [0, 1, 1, 0, 0, 1, 1, 1, 1]))
@example(([0, 0, 1, 1, 2, 2], [0, 1, 0, 2, 1, 2]))
def test_tjurs_test_says_whether_the_averaging_operators_commute(labels):
    first, second = map(averaging, labels)
    infimum = Partition.of(labels[0]).orthogonal_infimum(Partition.of(labels[1]))
    assert (infimum is not None) == np.allclose(first @ second, second @ first)
    assert infimum is None or np.allclose(averaging(infimum.codes), first @ second)


@given(two_labellings)
def test_product_infimum_and_refinement(labels):
    first, second = map(Partition.of, labels)
    cells = list(zip(*labels, strict=True))
    assert first * second == Partition.of(cells)
    assert first.refines(second) == (len(set(cells)) == len(set(labels[0])))
    graph = networkx.Graph((("first", x), ("second", y)) for x, y in cells)
    parts = [min(networkx.node_connected_component(graph, ("first", x))) for x in labels[0]]
    assert first.infimum(second) == Partition.of(parts)


def test_labels_do_not_matter():
    assert {Partition(np.array([10**12, 5, 10**12]))} == {Partition.of("aba")}


def test_partitions_of_different_units_are_not_compared():
    with pytest.raises(ValueError, match="of 2 and of 3 units"):
        Partition.of("ab").refines(Partition.of("abc"))
