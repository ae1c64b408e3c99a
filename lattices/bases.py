"""The three bases of a relationship algebra, and the six matrices that relate them.

Brien (1992), Theorems 3.9 to 3.11. W are the incidence matrices, S the summation matrices
and E the mutually orthogonal idempotents.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Literal, TypeAlias, TypeVar

from lattices.bits import bitset, members
from lattices.blocks import TJUR, BlockStructure, Hypothesis
from lattices.rational import ONE, ZERO, Exact, total

V = TypeVar("V")
Basis: TypeAlias = Literal["W", "S", "E"]
Matrix: TypeAlias = list[list[Exact]]

BASES: tuple[Basis, ...] = ("W", "S", "E")

DEFINED: dict[Basis, tuple[Hypothesis, ...]] = {"W": (Hypothesis.PRODUCTS,), "S": (), "E": TJUR}
"""What each basis needs. Without products, a pair of units can belong to two matrices W."""


def hypotheses(first: Basis, second: Basis) -> tuple[Hypothesis, ...]:
    """What it takes to pass between two bases, either way."""
    regular = [Hypothesis.REGULAR] if first != second and "E" in (first, second) else []
    return tuple(dict.fromkeys([*DEFINED[first], *DEFINED[second], *regular]))


def as_basis(name: str) -> Basis:
    for basis in BASES:
        if name in (basis, basis.lower()):
            return basis
    raise ValueError(f"{name!r} is not a basis: they are W, S and E")


def pair_of(name: str) -> tuple[Basis, Basis]:
    """The two bases of a transformation with a name such as `we`."""
    return as_basis(name[:1]), as_basis(name[1:])


def transformation(structure: BlockStructure, of: Basis, into: Basis) -> Matrix:
    """The matrix T with a = T b: row by row, the basis `of` as combinations of the basis `into`.

    >>> from lattices.blocks import FactorStructure
    >>> units = FactorStructure({"U": Exact.letter("n")}, {"Mean": [], "U": ["U"]})
    >>> transformation(units, "W", "E")
    [[n - 1, -1], [1, 1]]
    """
    structure.require(*hypotheses(of, into))
    terms, poset = structure.terms, structure.poset
    if of == into:
        return [[ONE if row == column else ZERO for column in terms] for row in terms]
    # Every entry is a sum over the summation matrices that its row holds and its column is in.
    related = {"W": poset.below, "S": lambda _: [], "E": poset.above}[into]
    position = {term: i for i, term in enumerate(terms)}
    columns = [bitset(position[each] for each in (term, *related(term))) for term in terms]
    rows = [
        {position[each]: mu for each, mu in row.items()} for row in _signs(structure, of).values()
    ]
    return _sums(rows, columns, [_weight(structure, term, of, into) for term in terms])


def convert(
    structure: BlockStructure, values: Mapping[str, Exact], of: Basis, into: Basis
) -> dict[str, Exact]:
    """The coefficients in the basis `into` of the matrix that has these in the basis `of`."""
    structure.require(*hypotheses(of, into))
    if of == into:
        return dict(values)
    poset = structure.poset
    summed = {
        term: value * _weight(structure, term, of, into)
        for term, value in unfolded(structure, values, of).items()
    }
    if into == "S":
        return summed
    related = poset.below if into == "W" else poset.above
    return {term: total(summed[each] for each in (term, *related(term))) for term in poset}


def unfolded(structure: BlockStructure, values: Mapping[str, Exact], of: Basis) -> dict[str, Exact]:
    """Möbius inversion: W in the summation matrices, or E in the averaging operators."""
    result = dict.fromkeys(structure.terms, ZERO)
    for term, row in _signs(structure, of).items():
        if values[term]:
            for each, mu in row.items():
                result[each] += mu * values[term]
    return result


def mapped(function: Callable[[Exact], V], rows: Matrix) -> list[list[V]]:
    """A function of each entry. A matrix holds a few values many times; each is taken once."""
    distinct = {id(value): value for row in rows for value in row}
    results = {key: function(value) for key, value in distinct.items()}
    return [[results[id(value)] for value in row] for row in rows]


def _signs(structure: BlockStructure, basis: Basis) -> dict[str, dict[str, int]]:
    """For each matrix of a basis, the non-zero whole numbers in its expression by `unfolded`."""
    if basis == "S":
        return {term: {term: 1} for term in structure.terms}
    below = {term: structure.poset.moebius_below(term) for term in structure.terms}
    if basis == "E":
        return below
    above: dict[str, dict[str, int]] = {term: {} for term in structure.terms}
    for upper, column in below.items():
        for lower, mu in column.items():
            above[lower][upper] = mu
    return above


def _weight(structure: BlockStructure, term: str, of: Basis, into: Basis) -> Exact:
    """A summation matrix is its term's replication times the averaging operator."""
    if "E" not in (of, into):
        return ONE
    return structure.replication[term] if into == "E" else 1 / structure.replication[term]


def _sums(
    rows: Iterable[Mapping[int, int]], columns: Sequence[int], weights: Sequence[Exact]
) -> Matrix:
    """For each row and each set of positions, the sum over the set of the row times the weights.

    Few of the sums differ (512 of 65,536 for eight crossed factors), so each is formed once.
    """
    known: dict[tuple[tuple[int, int], ...], Exact] = {}
    matrix = []
    for row in rows:
        groups = [(mu, bitset(i for i in row if row[i] == mu)) for mu in sorted({*row.values()})]
        support = bitset(row)
        shared = [support & column for column in columns]
        entries = {}
        for held in set(shared):
            key = tuple((mu, bits & held) for mu, bits in groups if bits & held)
            if key not in known:
                known[key] = total(mu * total(weights[i] for i in members(b)) for mu, b in key)
                known[tuple((-mu, bits) for mu, bits in reversed(key))] = -known[key]
            entries[held] = known[key]
        matrix.append([entries[held] for held in shared])
    return matrix
