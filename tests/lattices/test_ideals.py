from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lattices.ideals import count_ancestral_sets, widest_level
from lattices.poset import Poset


@given(st.sets(st.sampled_from(list(combinations(range(8), 2))), max_size=12))
def test_the_count_is_the_length_of_the_list(relations):
    poset = Poset(range(8), relations)
    assert count_ancestral_sets(poset) == len(poset.ancestral_sets()) >= 2 ** widest_level(poset)


@pytest.mark.parametrize(("n", "count"), [(0, 2), (2, 6), (4, 168), (5, 7581), (6, 7828354)])
def test_dedekind_numbers(n, count):
    assert count_ancestral_sets(Poset(range(n)).ancestral_sets()) == count


def test_the_effort_is_bounded():
    assert count_ancestral_sets(Poset(range(7)).ancestral_sets(), effort=1000) is None
