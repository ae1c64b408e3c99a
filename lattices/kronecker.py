"""The matrices W, S and E as Kronecker products (Brien 1992, Table 3.2 and Theorems 3.7, 3.8).

I is the identity, J is all ones, K = J − I, and G is J over its order.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from lattices.bases import DEFINED, Basis
from lattices.blocks import FactorStructure
from lattices.rational import Exact, product

Block: TypeAlias = Literal["I", "J", "K", "G", "I-G"]


@dataclass(frozen=True)
class Position:
    """One place in the products: a factor, or neighbouring factors that no term separates."""

    factors: tuple[str, ...]
    order: Exact


@dataclass(frozen=True)
class Form:
    """A sum of multiples of Kronecker products; a single product in a poset block structure."""

    products: tuple[tuple[int, tuple[Block, ...]], ...]

    def __str__(self) -> str:
        text = ""
        for multiple, blocks in self.products:
            size = "" if abs(multiple) == 1 else f"{abs(multiple)} "
            written = "⊗".join("(I−G)" if block == "I-G" else block for block in blocks)
            text += f" {'−' if multiple < 0 else '+'} {size}{written}"
        return text.removeprefix(" + ").strip()


def positions(structure: FactorStructure) -> list[Position]:
    """The places of the products, in the order of the factors."""
    runs: list[list[str]] = []
    last = None
    for factor in structure.orders:
        holders = [factor in structure.factors[term] for term in structure.terms]
        if holders != last:
            runs.append([])
        runs[-1].append(factor)
        last = holders
    return [Position(tuple(run), product(structure.orders[f] for f in run)) for run in runs]


def forms(structure: FactorStructure, basis: Basis) -> dict[str, Form]:
    """Each matrix of a basis, with the units in lexicographic order.

    >>> blocks = FactorStructure({"B": 4, "P": 3}, {"Mean": [], "B": ["B"], "B.P": ["B", "P"]})
    >>> [str(form) for form in forms(blocks, "E").values()]
    ['G⊗G', '(I−G)⊗G', 'I⊗(I−G)']
    """
    structure.require(*DEFINED[basis])
    places = [position.factors[0] for position in positions(structure)]
    held = {term: factors.intersection(places) for term, factors in structure.factors.items()}
    poset = structure.poset
    neighbours: dict[str, list[str]] = {term: [] for term in structure.terms}
    for lower, upper in poset.covers():
        if basis == "W":
            neighbours[lower].append(upper)
        elif basis == "E":
            neighbours[upper].append(lower)

    def blocks(term: str, stepped: Callable[[str], bool] = lambda _: False) -> tuple[Block, ...]:
        outside: Block = "G" if basis == "E" else "J"
        difference: Block = "I-G" if basis == "E" else "K"
        return tuple(
            difference if stepped(place) else "I" if place in held[term] else outside
            for place in places
        )

    def form(term: str) -> Form:
        # A matrix is its term's, less its neighbours'. That factorizes if each is one place away.
        steps = [held[term] ^ held[each] for each in neighbours[term]]
        if all(len(step) == 1 for step in steps):
            return Form(((1, blocks(term, frozenset().union(*steps).__contains__)),))
        if basis == "E":
            signs = dict(reversed(poset.moebius_below(term).items()))
        else:
            signs = {each: poset.moebius(term, each) for each in (term, *poset.above(term))}
        return Form(tuple((mu, blocks(each)) for each, mu in signs.items() if mu))

    return {term: form(term) for term in structure.terms}
