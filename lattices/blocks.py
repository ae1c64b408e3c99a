"""Block structures: named partitions of one set of units, ordered by marginality.

Nothing is assumed of a structure. Each result of its algebra rests on some hypotheses, and
a structure that fails one says so, and names the terms that show it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import combinations
from math import prod
from typing import TYPE_CHECKING, Any

from lattices.poset import Poset
from lattices.rational import Exact, product

if TYPE_CHECKING:
    from lattices.partition import Partition


class Hypothesis(Enum):
    """What a result may need of a structure."""

    ORTHOGONAL = "orthogonal"
    INFIMA = "closed under infima"
    PRODUCTS = "closed under products"
    REGULAR = "regular"
    UNITS = "has a unit term"


TJUR = (Hypothesis.ORTHOGONAL, Hypothesis.INFIMA)
"""The hypotheses under which each term has an idempotent (Tjur 1984, Theorem 1)."""

_REASONS = {
    Hypothesis.ORTHOGONAL: "the terms are not orthogonal: {} and {} meet out of proportion",
    Hypothesis.INFIMA: "the terms are not closed under infima: that of {} and {} is no term",
    Hypothesis.PRODUCTS: "the terms are not closed under products: that of {} and {} is no term",
    Hypothesis.REGULAR: "the structure is not regular: the levels of {} are unequally replicated",
    Hypothesis.UNITS: "no term tells all the units apart",
}


@dataclass(frozen=True)
class Failure:
    """A hypothesis that does not hold, and the terms that show it."""

    hypothesis: Hypothesis
    terms: tuple[str, ...] = ()

    def __str__(self) -> str:
        return _REASONS[self.hypothesis].format(*self.terms)


class HypothesisError(ValueError):
    """What was asked for does not exist in this structure; `failure` says why."""

    def __init__(self, failure: Failure) -> None:
        super().__init__(failure)
        self.failure = failure


class BlockStructure(ABC):
    """Terms, each below those to which it is marginal, with their numbers of levels."""

    def __init__(self, poset: Poset[str], levels: Mapping[str, Exact], size: Exact) -> None:
        self.poset = poset
        self.terms = poset.elements
        self.levels = levels
        self.size = size
        self.aliases: dict[str, str] = {}
        self._failures: dict[Hypothesis, Failure | None] = {}

    def failure(self, *hypotheses: Hypothesis) -> Failure | None:
        """The first of these hypotheses that does not hold; None if all do."""
        for hypothesis in hypotheses:
            if hypothesis not in self._failures:
                terms = next(self._counterexamples(hypothesis), None)
                self._failures[hypothesis] = None if terms is None else Failure(hypothesis, terms)
            if failure := self._failures[hypothesis]:
                return failure
        return None

    def require(self, *hypotheses: Hypothesis) -> None:
        if failure := self.failure(*hypotheses):
            raise HypothesisError(failure)

    @cached_property
    def df(self) -> dict[str, Exact]:
        """The rank of each term's idempotent (Brien 1992, Theorem 3.12)."""
        self.require(*TJUR)
        return self.poset.invert(self.levels)

    @cached_property
    def replication(self) -> dict[str, Exact]:
        """The number of units at each level of each term."""
        self.require(Hypothesis.REGULAR)
        return {term: self.size / self.levels[term] for term in self.terms}

    @abstractmethod
    def substitute(self, values: Mapping[str, Any]) -> BlockStructure:
        """The same structure with values put in for its letters."""

    @abstractmethod
    def partitions(self) -> Mapping[str, Partition]:
        """Each term as a partition of the units. The structure must have no letters."""

    def _counterexamples(self, hypothesis: Hypothesis) -> Iterator[tuple[str, ...]]:
        if hypothesis is Hypothesis.UNITS:
            if self.levels[self.terms[-1]] != self.size:
                yield ()
        elif hypothesis is Hypothesis.REGULAR:
            yield from ((term,) for term in self.terms if not self._is_regular(term))
        else:
            pairs = combinations(self.terms, 2)
            yield from (pair for pair in pairs if not self._holds(hypothesis, *pair))

    @abstractmethod
    def _is_regular(self, term: str) -> bool: ...

    @abstractmethod
    def _holds(self, hypothesis: Hypothesis, first: str, second: str) -> bool:
        """Whether two terms are orthogonal, or have their infimum or product among the terms."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.size} units: {', '.join(self.terms)}>"


class FactorStructure(BlockStructure):
    """Sets of factors, on units that are all the combinations of the factors' levels.

    A factor's order is a number or is in letters, and a nested factor's counts its levels within
    one level of what nests it. The units are in lexicographic order of the factors.

    >>> b, k = Exact.letter("b"), Exact.letter("k")
    >>> blocks = FactorStructure({"B": b, "P": k}, {"Mean": [], "B": ["B"], "B.P": ["B", "P"]})
    >>> blocks.df
    {'Mean': 1, 'B': b - 1, 'B.P': b*(k - 1)}
    """

    def __init__(self, orders: Mapping[str, Any], terms: Mapping[str, Iterable[str]]) -> None:
        self.orders = {factor: Exact.of(order) for factor, order in orders.items()}
        self.factors = {term: frozenset(factors) for term, factors in terms.items()}
        names = {factors: term for term, factors in self.factors.items()}
        if not names or len(names) < len(terms):
            raise ValueError("a structure needs terms, no two with the same factors")
        if unknown := frozenset().union(*names) - set(orders):
            raise ValueError(f"{min(unknown)} has no order")
        covers = Poset.by_inclusion(names).covers()
        size = product(self.orders.values())
        # As quotients of the size, all levels lie in one ring of polynomials, and add quickly.
        levels = {
            term: size / product(self.orders[f] for f in orders if f not in held)
            for term, held in self.factors.items()
        }
        poset = Poset(terms, [(names[lower], names[upper]) for lower, upper in covers])
        super().__init__(poset, levels, size)
        self._sets = frozenset(names)

    @staticmethod
    def of_poset(nesting: Poset[str], orders: Mapping[str, Any]) -> FactorStructure:
        """The poset block structure in which each factor nests those above it.

        Its terms are the ancestral sets (Speed and Bailey 1982), named `Mean`, `A`, `A.B`, ...
        """
        terms = {
            ".".join(factor for factor in nesting if factor in held) or "Mean": held
            for held in nesting.ancestral_sets()
        }
        return FactorStructure({factor: orders[factor] for factor in nesting}, terms)

    def substitute(self, values: Mapping[str, Any]) -> FactorStructure:
        orders = {factor: order.substitute(values) for factor, order in self.orders.items()}
        return FactorStructure(orders, self.factors)

    def partitions(self) -> dict[str, Partition]:
        import numpy as np

        from lattices.partition import Partition

        shape = {factor: self._number_of_levels(factor) for factor in self.orders}
        units = np.arange(prod(shape.values()))
        codes = {term: np.zeros_like(units) for term in self.terms}
        stride = 1
        for factor, order in reversed(shape.items()):
            part = units // stride % order * stride
            stride *= order
            for term in self.terms:
                if factor in self.factors[term]:
                    codes[term] += part
        return {term: Partition(each) for term, each in codes.items()}

    def _number_of_levels(self, factor: str) -> int:
        order = self.orders[factor]
        if not (order.is_number and order.is_integral and order.to_fraction() > 0):
            raise ValueError(f"the order of {factor} is {order}, not a positive whole number")
        return int(order.to_fraction())

    def _is_regular(self, term: str) -> bool:
        return True

    def _holds(self, hypothesis: Hypothesis, first: str, second: str) -> bool:
        if hypothesis is Hypothesis.INFIMA:
            return self.factors[first] & self.factors[second] in self._sets
        if hypothesis is Hypothesis.PRODUCTS:
            return self.factors[first] | self.factors[second] in self._sets
        return True


class PartitionStructure(BlockStructure):
    """Any partitions of the units, ordered by refinement (Tjur 1984, section 4).

    Of equal partitions the first is the term, and `aliases` maps the others to it.

    >>> from lattices.partition import Partition
    >>> labels = {"Mean": "ooo", "Groups": "aab", "Units": "xyz"}
    >>> groups = PartitionStructure({term: Partition.of(each) for term, each in labels.items()})
    >>> groups.df
    {'Mean': 1, 'Groups': 1, 'Units': 1}
    >>> print(groups.failure(*Hypothesis))
    the structure is not regular: the levels of Groups are unequally replicated
    """

    def __init__(self, partitions: Mapping[str, Partition]) -> None:
        sizes = {partition.size for partition in partitions.values()}
        if len(sizes) != 1:
            raise ValueError("a structure needs partitions, all of the same units")
        self._names: dict[Partition, str] = {}
        first = {term: self._names.setdefault(each, term) for term, each in partitions.items()}
        self._partitions = kept = {term: partition for partition, term in self._names.items()}
        super().__init__(
            Poset.by_order(kept, lambda coarser, finer: kept[finer].refines(kept[coarser])),
            {term: Exact.of(partition.levels) for term, partition in kept.items()},
            Exact.of(sizes.pop()),
        )
        self.aliases = {term: name for term, name in first.items() if term != name}

    def substitute(self, values: Mapping[str, Any]) -> PartitionStructure:
        return self

    def partitions(self) -> Mapping[str, Partition]:
        return self._partitions

    def _is_regular(self, term: str) -> bool:
        return self._partitions[term].is_regular

    def _holds(self, hypothesis: Hypothesis, first: str, second: str) -> bool:
        if self.poset.leq(first, second):
            return True
        one, other = self._partitions[first], self._partitions[second]
        if hypothesis is Hypothesis.INFIMA:
            return one.infimum(other) in self._names
        if hypothesis is Hypothesis.PRODUCTS:
            return one * other in self._names
        return one.is_orthogonal(other)
