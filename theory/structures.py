"""The terms of one formula on a set of units, and their matrices as the definitions give them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from itertools import combinations
from math import prod
from operator import mul
from typing import Any

import numpy as np
from flint import fmpq

from ems.formula.terms import ERROR, Term
from lattices.partition import Partition
from lattices.poset import Poset
from theory import linear
from theory.linear import Matrix
from theory.memory import remembered

BLOCKS = {"I": (1, 0), "J": (0, 1), "K": (-1, 1), "G": (0, 1), "I−G": (1, -1)}
"""The parts of a direct product, as multiples of I and of J, or of I and of G = J/n."""


class Units:
    """The units of a design, and the matrices that depend only on partitions of them."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.identity = linear.identity(size)
        self.zero = 0 * self.identity

    def total(self, matrices: Iterable[Matrix]) -> Matrix:
        return sum(matrices, self.zero)

    @remembered
    def indicators(self, partition: Partition) -> Matrix:
        return linear.indicators(partition)

    @remembered
    def summation(self, partition: Partition) -> Matrix:
        columns = self.indicators(partition)
        return columns * columns.transpose()

    @remembered
    def averaging(self, partition: Partition) -> Matrix:
        return linear.projector(self.indicators(partition))

    @remembered
    def effects(self, partition: Partition, coarser: frozenset[Partition]) -> Matrix:
        """The projector on what a partition's space has that is orthogonal to the coarser ones'."""
        if len(coarser) < 2:
            return self.averaging(partition) - self.total(map(self.averaging, coarser))
        spanned = linear.projector(linear.beside(map(self.indicators, coarser)))
        return self.averaging(partition) - spanned

    @remembered
    def commute(self, first: Partition, second: Partition) -> bool:
        if first.refines(second) or second.refines(first):
            return True
        product = self.averaging(first) * self.averaging(second)
        return bool(product == product.transpose())


class Marginality:
    """What follows from the order of the terms alone, with numbers or with letters."""

    poset: Poset[Term]

    @property
    def terms(self) -> tuple[Term, ...]:
        """The grand mean first, and each term after those marginal to it."""
        return self.poset.elements

    def leq(self, lower: Term, upper: Term) -> bool:
        """Whether the first term is the second, or is marginal to it."""
        return self.poset.leq(lower, upper)

    @cached_property
    def nesting(self) -> dict[str, frozenset[str]]:
        """For each factor, the others without which it never appears."""
        names = dict.fromkeys(name for term in self.terms for name in term.names)
        return {
            name: frozenset.intersection(*(t.factors for t in self.terms if name in t.factors))
            - {name}
            for name in names
        }

    def nesting_factors(self, term: Term) -> frozenset[str]:
        """The factors of a term that nest others of its factors."""
        return frozenset().union(*(self.nesting[name] for name in term.names))


@dataclass(frozen=True, eq=False, repr=False)
class Structure(Marginality):
    """Terms as partitions of the units. One is marginal to another that subdivides its classes."""

    name: str
    units: Units
    partitions: Mapping[Term, Partition]
    columns: Mapping[str, Partition] = field(default_factory=dict)
    owners: Mapping[Term, Term] = field(default_factory=dict)
    """For each pseudoterm, the term of which it is a part."""
    dummy: bool = False
    """Whether the last term was added only to tell the units apart."""

    def __repr__(self) -> str:
        return f"<Structure {self.name} on {self.units.size} units>"

    @cached_property
    def poset(self) -> Poset[Term]:  # type: ignore[override]
        # Of two terms with the same classes, the later is put above the earlier and has no df.
        pairs = [
            (earlier, later) if second.refines(first) else (later, earlier)
            for (earlier, first), (later, second) in combinations(self.partitions.items(), 2)
            if second.refines(first) or first.refines(second)
        ]
        return Poset(self.partitions, pairs)

    @cached_property
    def completed(self) -> Structure:
        """With a dummy factor, nested in all the others, if no term tells all the units apart."""
        if any(each.levels == self.units.size for each in self.partitions.values()):
            return self
        each_unit = Partition.discrete(self.units.size)
        term = Term((*self.nesting, *ERROR.names))
        columns = {**self.columns, ERROR.name: each_unit}
        partitions = {**self.partitions, term: each_unit}
        return replace(self, partitions=partitions, columns=columns, dummy=True)

    @property
    def identity(self) -> Matrix:
        return self.units.identity

    def total(self, matrices: Iterable[Matrix]) -> Matrix:
        return self.units.total(matrices)

    def levels(self, term: Term) -> int:
        """The number of combinations of the term's levels that occur."""
        return self.partitions[term].levels

    def replication(self, term: Term) -> Any:
        """The mean number of units in a class of the term."""
        return fmpq(self.units.size, self.levels(term))

    def S(self, term: Term) -> Matrix:
        """The summation matrix: one where two units share a class (Brien 1992, Definition 3.3)."""
        return self.units.summation(self.partitions[term])

    @remembered
    def W(self, term: Term) -> Matrix:
        """The incidence matrix: as S, unless the two share a class of a finer term too."""
        finer = [self._shared(each) for each in self.poset.above(term)]
        return linear.matrix(self._shared(term) & ~np.any(finer, axis=0))

    def A(self, term: Term) -> Matrix:
        """The averaging operator: the projector on the term's model space."""
        return self.units.averaging(self.partitions[term])

    @remembered
    def E(self, term: Term) -> Matrix:
        """The projector on the term's effects: its model space, less those marginal to it."""
        coarser = frozenset(self.partitions[each] for each in self.poset.lower_covers(term))
        return self.units.effects(self.partitions[term], coarser)

    def _shared(self, term: Term) -> Any:
        codes = self.partitions[term].codes
        return np.equal.outer(codes, codes)

    @cached_property
    def coordinates(self) -> dict[str, Any]:
        """Each factor's levels, numbered afresh within each class of the factors that nest it."""
        found = {}
        for name, outer in self.nesting.items():
            whole = Partition.trivial(self.units.size)
            classes = reduce(mul, (self.columns[each] for each in outer), whole).codes.tolist()
            seen: dict[int, dict[int, int]] = {each: {} for each in classes}
            pairs = zip(classes, self.columns[name].codes.tolist(), strict=True)
            found[name] = np.array([seen[c].setdefault(level, len(seen[c])) for c, level in pairs])
        return found

    @cached_property
    def orders(self) -> dict[str, Any]:
        return {name: int(levels.max()) + 1 for name, levels in self.coordinates.items()}

    @cached_property
    def is_simple_orthogonal(self) -> bool:
        """Whether the factors are only crossed or nested, in a complete and equal array."""
        pairs = [(outer, name) for name, outers in self.nesting.items() for outer in outers]
        if self.owners or any((name, outer) in pairs for outer, name in pairs):
            return False
        held = {term.factors for term in self.terms}
        grown = {each | outer | {name} for each in held for name, outer in self.nesting.items()}
        return grown <= held and prod(self.completed.orders.values()) == self.units.size

    def direct_product(self, parts: Mapping[str, str]) -> Matrix:
        """The direct product of one of BLOCKS for each factor, in the order of the units."""
        entries, divisor = np.ones((1, 1), dtype=np.int64), 1
        for name, order in self.orders.items():
            on_diagonal, everywhere = BLOCKS[parts[name]]
            scale = order if "G" in parts[name] else 1
            entries = np.kron(entries, scale * on_diagonal * np.eye(order, dtype=int) + everywhere)
            divisor *= scale
        places = np.ravel_multi_index(tuple(self.coordinates.values()), tuple(self.orders.values()))
        return linear.matrix(entries[np.ix_(places, places)]) / divisor
