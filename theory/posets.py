"""All the small posets, and the formula of the block structure that each one gives."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import chain, permutations, product

from lattices.poset import Poset

_Pairs = tuple[tuple[int, int], ...]


def all_posets(names: Sequence[str]) -> list[Poset[str]]:
    """One poset on these elements for each shape that there is.

    >>> [len(all_posets("ABCDE"[:size])) for size in range(1, 6)]
    [1, 2, 5, 16, 63]
    """
    return [Poset(names, [(names[a], names[b]) for a, b in each]) for each in _shapes(len(names))]


@cache
def _shapes(size: int) -> list[_Pairs]:
    """Every poset is a smaller one with a new maximal element, put above an ancestral set."""
    if size == 0:
        return [()]
    grown = (
        (*pairs, *((lower, size - 1) for lower in below))
        for pairs in _shapes(size - 1)
        for below in Poset(range(size - 1), pairs).ancestral_sets()
    )
    return sorted({_canonical(pairs, size) for pairs in grown}, key=lambda each: (len(each), each))


def _canonical(pairs: _Pairs, size: int) -> _Pairs:
    """The least relabelling among those that sort the elements by their numbers of relations."""
    groups: dict[tuple[int, int], list[int]] = {}
    for element in range(size):
        below, above = (sum(pair[side] == element for pair in pairs) for side in (1, 0))
        groups.setdefault((below, -above), []).append(element)
    orders = product(*(permutations(groups[key]) for key in sorted(groups)))
    relabellings = ({old: new for new, old in enumerate(chain(*each))} for each in orders)
    return min(tuple(sorted((new[a], new[b]) for a, b in pairs)) for new in relabellings)


def formula_of(nesting: Poset[str]) -> str:
    """The formula in which each factor is nested in those below it.

    >>> formula_of(Poset("ABC", [("A", "C"), ("B", "C")]))
    '(A*B)/C'
    >>> formula_of(Poset("ABCD", [("A", "C"), ("B", "C"), ("B", "D")]))
    'A + B + A.B + B.D + A.B.C + A.B.D + A.B.C.D'
    """
    if written := _crossed_and_nested(nesting, list(nesting)):
        return written[1:-1] if len(nesting) > 1 else written
    terms = (".".join(sorted(each)) for each in nesting.ancestral_sets() if each)
    return " + ".join(sorted(terms, key=lambda term: (len(term), term)))


def _crossed_and_nested(nesting: Poset[str], names: list[str]) -> str | None:
    """In brackets; None if those two operators cannot say it."""
    if len(names) == 1:
        return names[0]
    related = {(a, b) for a in names for b in names if nesting.leq(a, b) or nesting.leq(b, a)}
    for operator, joins in (("*", True), ("/", False)):
        parts: list[list[str]] = []
        for name in names:
            met = [p for p in parts if any(((name, other) in related) == joins for other in p)]
            parts = [*(p for p in parts if p not in met), [*chain(*met), name]]
        if len(parts) > 1:
            ordered = sorted(
                (sorted(p, key=names.index) for p in parts), key=lambda p: names.index(p[0])
            )
            written = [_crossed_and_nested(nesting, part) for part in ordered]
            return None if None in written else f"({operator.join(map(str, written))})"
    return None
