"""Random block structures, and their matrices written out from the definitions."""

from fractions import Fraction
from itertools import combinations, product

import numpy as np
from flint import fmpq, fmpq_mat
from hypothesis import strategies as st

from lattices.blocks import FactorStructure, PartitionStructure
from lattices.partition import Partition
from lattices.poset import Poset


@st.composite
def poset_structures(draw):
    names = "ABCD"[: draw(st.integers(1, 4))]
    nesting = [pair for pair in combinations(names, 2) if draw(st.booleans())]
    orders = {name: draw(st.integers(2, 3 if name < "C" else 2)) for name in names}
    return FactorStructure.of_poset(Poset(names, nesting), orders)


@st.composite
def factor_structures(draw):
    """Any sets of factors, closed under nothing."""
    sets = draw(st.sets(st.frozensets(st.sampled_from("ABCD")), max_size=5))
    sets = sorted(
        sets | {frozenset(), frozenset("ABCD")}, key=lambda each: (len(each), sorted(each))
    )
    orders = {"A": draw(st.integers(2, 3)), "B": 2, "C": 2, "D": 2}
    return FactorStructure(orders, {".".join(sorted(each)) or "Mean": each for each in sets})


@st.composite
def tjur_structures(draw):
    """Quotients of an abelian group, whose cosets may be repeated in proportion."""
    shape = draw(st.sampled_from([(2, 2), (3, 3), (2, 2, 2), (4, 4), (2, 2, 2, 2)]))
    repeats = draw(st.sampled_from([[1] * 4, [2] * 4, [1, 2, 1, 1]]))
    cells = np.array(list(product(*map(range, shape))))
    uneven = len(set(repeats)) > 1
    units = np.repeat(cells, [repeats[first] for first in cells[:, 0]], axis=0)
    units = units[draw(st.permutations(range(len(units))))]
    found = [Partition.trivial(len(units)), Partition.discrete(len(units))]
    character = st.tuples(*(st.integers(0, order - 1) for order in shape))
    for _ in range(draw(st.integers(1, 4))):
        weights = np.array(draw(st.lists(character, min_size=1, max_size=2)))
        if uneven:  # only the first coordinate as a whole is orthogonal to the others
            weights[:, 0] = 0
            weights = np.vstack([weights, np.eye(len(shape), dtype=int)[: draw(st.integers(0, 1))]])
        found.append(Partition.of(map(tuple, units @ weights.T % shape[0])))
    for first in found:
        found += {first.infimum(second): None for second in found}.keys() - set(found)
    found.sort(key=lambda each: (each.levels, each.codes.tolist()))
    return PartitionStructure({f"T{i}": partition for i, partition in enumerate(found)})


@st.composite
def any_partitions(draw):
    labels = st.lists(st.integers(0, 2), min_size=6, max_size=6)
    drawn = [[0] * 6, *draw(st.lists(labels, max_size=3)), range(6)]
    return PartitionStructure({f"T{i}": Partition.of(each) for i, each in enumerate(drawn)})


def dense(rows):
    return fmpq_mat([[_number(value) for value in row] for row in rows])


def _number(value):
    value = value.to_fraction() if hasattr(value, "to_fraction") else Fraction(str(value))
    return fmpq(value.numerator, value.denominator)


def combination(coefficients, matrices):
    parts = [_number(c) * matrix for c, matrix in zip(coefficients, matrices, strict=True)]
    return sum(parts[1:], parts[0])


def definitions(structure):
    """W and S by Definitions 3.2 and 3.3 of Brien (1992); E by projection."""
    codes = {term: each.codes for term, each in structure.partitions().items()}
    same = {term: np.equal.outer(each, each) for term, each in codes.items()}
    finer = {t: [u for u in same if u != t and (same[u] <= same[t]).all()] for t in same}
    found = {"W": [], "S": [], "E": []}
    for term in structure.terms:
        only = same[term] & ~np.any([same[term] & False, *(same[u] for u in finer[term])], axis=0)
        found["S"].append(fmpq_mat(same[term].astype(int).tolist()))
        found["W"].append(fmpq_mat(only.astype(int).tolist()))
        coarser = [codes[t] for t in same if term in finer[t]]
        whole = projector([codes[term]])
        found["E"].append(whole - projector(coarser) if coarser else whole)
    return found


def projector(codes):
    rows = [(each == level).astype(int).tolist() for each in codes for level in set(each)]
    reduced, rank = fmpq_mat(rows).rref()
    basis = fmpq_mat(reduced.tolist()[:rank])
    return basis.transpose() * (basis * basis.transpose()).inv() * basis
