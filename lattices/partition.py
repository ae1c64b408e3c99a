"""Partitions of the units 0, ..., n − 1, ordered by refinement (Tjur 1984, section 3)."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Integers: TypeAlias = NDArray[np.int64]


class Partition:
    """A division of the units into classes, numbered in order of first appearance.

    Two partitions are equal when they have the same classes, whatever their labels were.

    >>> rows, columns = Partition.of("aabb"), Partition.of("xyxy")
    >>> (rows * columns).levels, rows.infimum(columns).levels, rows.is_orthogonal(columns)
    (4, 1, True)
    """

    def __init__(self, codes: Integers) -> None:
        """From one non-negative integer for each unit."""
        codes = np.asarray(codes, dtype=np.int64)
        size = len(codes)
        if size == 0 or codes.min() < 0:
            raise ValueError("a partition needs a non-negative code for each of its units")
        bound = int(codes.max()) + 1
        if bound > 4 * size + 1024:
            distinct, codes = np.unique(codes, return_inverse=True)
            bound = len(distinct)
        first = np.full(bound, size)
        np.minimum.at(first, codes, np.arange(size))
        opens = np.zeros(size + 1, dtype=bool)
        opens[first] = True
        self.representatives: Integers = np.flatnonzero(opens[:size])
        self.levels = len(self.representatives)
        numbers = np.empty(bound, dtype=np.int64)
        numbers[codes[self.representatives]] = np.arange(self.levels)
        self.codes: Integers = numbers[codes]
        self.codes.flags.writeable = False

    @staticmethod
    def of(labels: Iterable[Hashable]) -> Partition:
        """From any label for each unit."""
        seen: dict[Hashable, int] = {}
        return Partition(np.array([seen.setdefault(label, len(seen)) for label in labels]))

    @staticmethod
    def trivial(size: int) -> Partition:
        """All units in one class."""
        return Partition(np.zeros(size, dtype=np.int64))

    @staticmethod
    def discrete(size: int) -> Partition:
        """Each unit in a class of its own."""
        return Partition(np.arange(size))

    @property
    def size(self) -> int:
        """The number of units."""
        return len(self.codes)

    @cached_property
    def counts(self) -> Integers:
        """The number of units in each class."""
        return np.bincount(self.codes)

    @cached_property
    def is_regular(self) -> bool:
        """Whether all classes have the same size."""
        return bool(self.counts.min() == self.counts.max())

    def classes_in(self, coarser: Partition) -> Integers:
        """For each class, the class of a coarser partition that holds it."""
        return coarser.codes[self.representatives]

    def refines(self, other: Partition) -> bool:
        """Whether every class lies within a class of the other."""
        self._check(other)
        if self.levels == self.size or other.levels == 1:
            return True
        return self.levels >= other.levels and np.array_equal(
            self.classes_in(other)[self.codes], other.codes
        )

    def __mul__(self, other: Partition) -> Partition:
        """The product: the non-empty intersections of classes."""
        if self.refines(other):
            return self
        if other.refines(self):
            return other
        return Partition(self.codes * other.levels + other.codes)

    def infimum(self, other: Partition) -> Partition:
        """The finest partition that both refine: classes that meet are joined."""
        if self.refines(other):
            return other
        if other.refines(self):
            return self
        joined = self._first_neighbours(other)
        if other.refines(joined):
            return joined
        from scipy.sparse import coo_array, csgraph

        cells = self * other
        ends = (cells.classes_in(self), cells.classes_in(other) + self.levels)
        graph = coo_array((np.ones(cells.levels), ends), shape=(self.levels + other.levels,) * 2)
        return Partition(csgraph.connected_components(graph, directed=False)[1][self.codes])

    def orthogonal_infimum(self, other: Partition) -> Partition | None:
        """The infimum if the two are orthogonal, and None if they are not.

        Within each class of the infimum, the counts of the two-way table must be proportional
        to its margins (Tjur 1984, Proposition 1).
        """
        if self.refines(other):
            return other
        if other.refines(self):
            return self
        joined = self._first_neighbours(other)
        if not other.refines(joined):
            return None
        cells = self * other

        def margin(partition: Partition) -> Integers:
            return partition.counts[cells.classes_in(partition)]

        proportional = np.array_equal(cells.counts * margin(joined), margin(self) * margin(other))
        return joined if proportional else None

    def is_orthogonal(self, other: Partition) -> bool:
        """Whether the two averaging operators commute."""
        return self.orthogonal_infimum(other) is not None

    def _first_neighbours(self, other: Partition) -> Partition:
        """Classes joined when the first class of the other that they meet is the same."""
        first = np.full(self.levels, other.levels)
        np.minimum.at(first, self.codes, other.codes)
        return Partition(first[self.codes])

    def _check(self, other: Partition) -> None:
        if self.size != other.size:
            raise ValueError(f"partitions of {self.size} and of {other.size} units")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Partition):
            return NotImplemented
        return self is other or (
            self.levels == other.levels and np.array_equal(self.codes, other.codes)
        )

    @cached_property
    def _hash(self) -> int:
        return hash(self.codes.tobytes())

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        return f"<Partition of {self.size} units into {self.levels} classes>"


def finest(partitions: Iterable[Partition]) -> list[Partition]:
    """Those that no other refines, each once and in the order given.

    >>> finest(map(Partition.of, ["aabb", "aaaa", "xyxy", "ccdd"])) == [
    ...     Partition.of("aabb"), Partition.of("xyxy")
    ... ]
    True
    """
    distinct = dict.fromkeys(partitions)
    return [p for p in distinct if not any(q is not p and q.refines(p) for q in distinct)]
