"""Finite partially ordered sets, with their zeta and Möbius functions."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from lattices.bits import bitset, members

if TYPE_CHECKING:
    import networkx

T = TypeVar("T", bound=Hashable)
S = TypeVar("S", bound=Set[Any])
V = TypeVar("V")


class CycleError(ValueError):
    """The relations are not those of a partial order; `cycle` holds the offending pairs."""

    def __init__(self, cycle: Sequence[tuple[Any, Any]]) -> None:
        super().__init__("not a partial order: " + ", ".join(f"{x!r} < {y!r}" for x, y in cycle))
        self.cycle = tuple(cycle)


class Poset(Generic[T]):
    """A finite poset, given by its elements and pairs (x, y) with x < y.

    `elements` is a linear extension, as near to the given order as can be, so the zeta and
    Möbius matrices are upper triangular.

    >>> n = Poset("abcd", [("a", "c"), ("b", "c"), ("b", "d")])
    >>> n.leq("b", "d"), n.meet("c", "d"), n.join("c", "d"), n.moebius("a", "c")
    (True, 'b', None, -1)
    >>> len(n.ancestral_sets())
    8
    """

    def __init__(self, elements: Iterable[T], relations: Iterable[tuple[T, T]] = ()) -> None:
        import networkx

        position = {element: i for i, element in enumerate(dict.fromkeys(elements))}
        graph = networkx.DiGraph()
        graph.add_nodes_from(position)
        for lower, upper in relations:
            if lower not in position or upper not in position:
                raise ValueError(f"{lower!r} < {upper!r} relates something that is no element")
            if lower != upper:
                graph.add_edge(lower, upper)
        if not networkx.is_directed_acyclic_graph(graph):
            raise CycleError(networkx.find_cycle(graph))
        down: dict[T, int] = {}
        for element in networkx.lexicographical_topological_sort(graph, key=position.get):
            bits = 1 << len(down)
            for lower in graph.predecessors(element):
                bits |= down[lower]
            down[element] = bits
        self._adopt(down)

    def _adopt(self, down: Mapping[T, int]) -> None:
        self.elements: tuple[T, ...] = tuple(down)
        self._index = {element: i for i, element in enumerate(down)}
        self._down = list(down.values())
        self._columns: dict[int, dict[int, int]] = {}

    @staticmethod
    def by_order(elements: Iterable[T], leq: Callable[[T, T], bool]) -> Poset[T]:
        """The poset in which x ≤ y when `leq(x, y)`."""
        items = list(elements)
        return Poset(items, [(x, y) for x in items for y in items if x != y and leq(x, y)])

    @staticmethod
    def by_inclusion(sets: Iterable[S]) -> Poset[S]:
        """Sets ordered by inclusion, and listed by size."""
        ordered = sorted(dict.fromkeys(sets), key=len)
        holders: dict[Any, int] = {}
        for i, each in enumerate(ordered):
            for member in each:
                holders[member] = holders.get(member, 0) | 1 << i
        down = {}
        for each in ordered:
            bits = (1 << len(ordered)) - 1
            for member, holding in holders.items():
                if member not in each:
                    bits &= ~holding
            down[each] = bits
        poset: Poset[S] = Poset.__new__(Poset)
        poset._adopt(down)
        return poset

    def __len__(self) -> int:
        return len(self.elements)

    def __iter__(self) -> Iterator[T]:
        return iter(self.elements)

    def __contains__(self, element: object) -> bool:
        return element in self._index

    def __repr__(self) -> str:
        return f"Poset({list(self.elements)!r}, {self.covers()!r})"

    def leq(self, x: T, y: T) -> bool:
        return bool(self._down[self._index[y]] >> self._index[x] & 1)

    def below(self, x: T) -> list[T]:
        """The elements strictly below x."""
        i = self._index[x]
        return self._named(self._down[i] ^ 1 << i)

    def above(self, x: T) -> list[T]:
        """The elements strictly above x."""
        i = self._index[x]
        return self._named(self._up[i] ^ 1 << i)

    def lower_covers(self, x: T) -> list[T]:
        """The elements immediately below x."""
        i = self._index[x]
        rest, covers = self._down[i] ^ 1 << i, 0
        while rest:
            highest = rest.bit_length() - 1
            covers |= 1 << highest
            rest &= ~self._down[highest]
        return self._named(covers)

    def covers(self) -> list[tuple[T, T]]:
        """The pairs (x, y) with x immediately below y: the edges of the Hasse diagram."""
        return [(x, y) for y in self.elements for x in self.lower_covers(y)]

    def hasse(self) -> networkx.DiGraph:
        """The Hasse diagram, with an edge from each element to those that cover it."""
        import networkx

        graph = networkx.DiGraph()
        graph.add_nodes_from(self.elements)
        graph.add_edges_from(self.covers())
        return graph

    def meet(self, x: T, y: T) -> T | None:
        """The greatest lower bound, or None if there is none."""
        common = self._down[self._index[x]] & self._down[self._index[y]]
        last = common.bit_length() - 1
        return self.elements[last] if common and self._down[last] == common else None

    def join(self, x: T, y: T) -> T | None:
        """The least upper bound, or None if there is none."""
        common = self._up[self._index[x]] & self._up[self._index[y]]
        first = (common & -common).bit_length() - 1
        return self.elements[first] if common and self._up[first] == common else None

    def zeta(self, x: T, y: T) -> int:
        """One if x ≤ y, and zero otherwise."""
        return int(self.leq(x, y))

    def moebius(self, x: T, y: T) -> int:
        """The inverse of zeta under convolution (Rota 1964)."""
        return self._column(self._index[y]).get(self._index[x], 0)

    def moebius_below(self, y: T) -> dict[T, int]:
        """The non-zero values of μ(x, y), by x."""
        return {self.elements[i]: mu for i, mu in sorted(self._column(self._index[y]).items())}

    def zeta_matrix(self) -> list[list[int]]:
        return [[self.zeta(x, y) for y in self] for x in self]

    def moebius_matrix(self) -> list[list[int]]:
        return [[self.moebius(x, y) for y in self] for x in self]

    def invert(self, sums: Mapping[T, V]) -> dict[T, V]:
        """Möbius inversion: the f for which `sums[y]` is the sum of f(x) over x ≤ y."""
        parts: dict[T, V] = {}
        for y in self.elements:
            value: Any = sums[y]
            for x, mu in self.moebius_below(y).items():
                if x != y:
                    term: Any = sums[x]
                    value = value - term if mu == -1 else value + (term if mu == 1 else mu * term)
            parts[y] = value
        return parts

    def ancestral_sets(self) -> Poset[frozenset[T]]:
        """The distributive lattice of the sets that hold everything below their members.

        With a factor placed below those nested in it, these are the terms of its block structure.
        """
        found = [0]
        for i, down in enumerate(self._down):
            needed = down ^ 1 << i
            found += [bits | 1 << i for bits in found if bits & needed == needed]
        return Poset.by_inclusion(frozenset(self._named(bits)) for bits in found)

    def _named(self, bits: int) -> list[T]:
        return [self.elements[i] for i in members(bits)]

    @cached_property
    def _up(self) -> list[int]:
        above: list[list[int]] = [[] for _ in self._down]
        for j, down in enumerate(self._down):
            for i in members(down):
                above[i].append(j)
        return [bitset(each) for each in above]

    def _column(self, j: int) -> dict[int, int]:
        if j not in self._columns:
            # Few values occur, so the sum over an interval is a count of bits for each value.
            holders = {1: 1 << j}
            for i in reversed(list(members(self._down[j] ^ 1 << j))):
                up = self._up[i]
                mu = -sum(value * (bits & up).bit_count() for value, bits in holders.items())
                if mu:
                    holders[mu] = holders.get(mu, 0) | 1 << i
            self._columns[j] = {i: mu for mu, bits in holders.items() for i in members(bits)}
        return self._columns[j]
