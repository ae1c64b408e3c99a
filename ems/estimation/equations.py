"""The quadratic forms that a method equates to their expectations."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ems.decomposition import Decomposition
from ems.dependence import Dependence
from ems.design import Design
from ems.expectations import MeanSquare, model_terms
from ems.formula.terms import Term
from ems.tables import Table
from lattices.rational import Exact, total

if TYPE_CHECKING:
    from ems.estimation.covariance import Projector


@dataclass(frozen=True, eq=False)
class Moment:
    """A quadratic form that is free of fixed terms, with its value if there is a response."""

    term: Term
    df: Exact
    expectation: Mapping[Term, Exact]
    value: Exact | None
    rows: tuple[int, ...] = ()
    """The rows of the table that it pools, the one that names it first."""


@dataclass(frozen=True, eq=False)
class System(ABC):
    """The moments of a method. `terms` are the random terms of the model, from the error up."""

    design: Design
    terms: tuple[Term, ...]
    moments: tuple[Moment, ...]
    notes: tuple[str, ...]
    uncorrected: tuple[Moment, ...] = field(default=(), kw_only=True)
    """The sums of squares from which Henderson's method I forms its moments."""

    def are_chi_squares(self, indices: Collection[int]) -> bool:
        """Whether these moments are known to be independent multiples of chi-squares."""
        return False

    @abstractmethod
    def form(self, index: int) -> Mapping[Projector, float]:
        """The matrix of a moment, as a combination of projectors. This needs a layout."""


@dataclass(frozen=True, eq=False)
class TableSystem(System):
    """The mean squares of a table."""

    table: Table

    @staticmethod
    def of(table: Table) -> TableSystem:
        """Mean squares with one expectation are pooled, as the gamma fit would pool them."""
        groups: dict[Hashable, list[int]] = {}
        for i, square in enumerate(table.mean_squares):
            if square.random and not square.fixed and not square.members:
                groups.setdefault(frozenset(square.random.items()), []).append(i)
        moments = tuple(_pooled(table, rows) for rows in groups.values())
        return TableSystem(table.design, random_terms(table), moments, table.notes, table)

    def are_chi_squares(self, indices: Collection[int]) -> bool:
        rows = [row for i in indices for row in self.moments[i].rows]
        return self._dependence.is_exact(rows, self.terms)

    def form(self, index: int) -> Mapping[Projector, float]:
        moment, df = self.moments[index], int(self.moments[index].df.to_fraction())
        rows = [self.table.mean_squares[row] for row in moment.rows]
        return {part: n / df for part, n in projectors(self.table.decomposition, rows).items()}

    @cached_property
    def _dependence(self) -> Dependence:
        return Dependence(self.table.decomposition, self.table.mean_squares)


def projectors(decomposition: Decomposition, rows: Sequence[MeanSquare]) -> dict[Projector, int]:
    """The matrix of the sum of squares of some rows of a layout, as a combination of projectors."""
    geometry: Any = decomposition.geometry
    parts, partitions = Counter[Any](), geometry.register.partitions
    for row in rows:
        parts.update(geometry.spaces.projectors(row.path[-1].space))
    return {partitions[p] if isinstance(p, int) else p: n for p, n in parts.items() if n}


def random_terms(table: Table) -> tuple[Term, ...]:
    """Those of the model, from the error up."""
    return tuple(filter(table.design.is_random, model_terms(table.decomposition)))


def _pooled(table: Table, rows: Sequence[int]) -> Moment:
    squares = table.mean_squares
    first = max(reversed(rows), key=lambda i: squares[i].term not in table.design.pool)
    df = total(squares[i].df for i in rows)
    sums = [ss for i in rows if (ss := squares[i].ss) is not None]
    order = (first, *(i for i in rows if i != first))
    value = total(sums) / df if sums else None
    return Moment(squares[first].term, df, squares[first].random, value, order)
