"""The levels of a term in a layout, in the order in which they are printed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ems.design.layout import Layout
from ems.formula.terms import Term
from lattices.partition import Integers, Partition

Level = tuple[str, ...]
"""One label for each factor of a term."""


@dataclass(frozen=True, eq=False)
class Levels:
    """Unit `i` has the level `codes[i]`; `cells` has a row of the factors' codes for each level."""

    term: Term
    partition: Partition
    codes: Integers
    cells: Integers
    labels: tuple[Level, ...]

    @staticmethod
    def of(layout: Layout, term: Term) -> Levels:
        """Every factor of the term must have a column."""
        partition = layout.partition(term.factors)
        columns = [layout.data.columns[name] for name in term.names]
        cells = np.array([column.codes[partition.representatives] for column in columns], np.int64)
        cells = cells.reshape(len(columns), partition.levels).T
        cells, places = np.unique(cells, axis=0, return_inverse=True)
        codes = places.ravel()[partition.codes]
        return Levels(term, partition, codes, cells, labelled(layout, term, cells))

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def counts(self) -> Integers:
        return np.bincount(self.codes)


def labelled(layout: Layout, term: Term, cells: Integers) -> tuple[Level, ...]:
    labels = [layout.data.columns[name].labels for name in term.names]
    return tuple(
        tuple(each[code] for each, code in zip(labels, cell, strict=True))
        for cell in cells.tolist()
    )


def spelled(level: Level) -> str:
    return " ".join(level)


def totals(codes: Integers, values: np.ndarray) -> list[int]:
    """The sum of whole numbers in each class, in Python's integers, which cannot overflow."""
    sums = np.zeros(int(codes.max()) + 1, dtype=object)
    np.add.at(sums, codes, values.astype(object))
    return list(sums)


def incidence(rows: Integers, columns: Integers) -> Integers:
    """The number of units in each cell of a two-way table."""
    height, width = int(rows.max()) + 1, int(columns.max()) + 1
    return np.bincount(rows * width + columns, minlength=height * width).reshape(height, width)
