"""The designs that every search meets, and the seeded draws that widen it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, product
from random import Random

from lattices.poset import Poset
from theory import generators
from theory.designs import Design
from theory.generators import developed, from_rows, in_blocks
from theory.posets import all_posets

LARGEST_POSET = 5
MOST_FACTORS = 4


def nestings() -> list[Poset[str]]:
    """Every way of crossing and nesting a few factors."""
    names = generators.NAMES[0]
    return [each for size in range(1, MOST_FACTORS + 1) for each in all_posets(names[:size])]


def posets(budget: int, seed: int) -> list[Poset]:
    """All the small posets, the lattices of the block structures, and some larger ones."""
    small = (each for size in range(1, LARGEST_POSET + 1) for each in all_posets("abcdefg"[:size]))
    lattices = (_named(each.ancestral_sets()) for each in nestings())
    drawn = (generators.poset(Random(f"{seed} poset {i}")) for i in range(budget))
    larger = (each for each in (*lattices, *drawn) if len(each) > LARGEST_POSET)
    return sorted({repr(each): each for each in (*small, *larger)}.values(), key=len)


def _named(sets: Poset[frozenset[str]]) -> Poset[str]:
    names = {each: "".join(sorted(each)) or "0" for each in sets}
    return Poset(names.values(), [(names[a], names[b]) for a, b in sets.covers()])


def _classics() -> Iterator[Design]:
    for nesting in nestings():
        yield generators.complete_array(nesting, [2] * len(nesting))
    for blocks in generators.BALANCED_BLOCKS[:4]:
        yield in_blocks("balanced incomplete blocks", blocks)
    yield in_blocks("a Youden square", developed([0, 1, 3], 7), "Rows*Columns")
    yield in_blocks("a Latin square", developed([0, 1, 2], 3), "Rows*Columns")
    yield in_blocks("complete blocks", [[0, 1], [0, 1]])
    yield in_blocks("complete blocks, with a treatment twice in each", [[0, 0, 1], [0, 0, 1]])
    yield in_blocks("complete blocks with a plot missing", [[0, 1, 2], [0, 1]])
    for side, replicates in [(2, 2), (2, 3), (3, 2)]:
        yield generators.square_lattice(side, replicates)
    for copies in [(1, 2), (2, 2)]:
        rows = [(a, b, c) for a, b in product(range(2), repeat=2) for c in range(copies[a])]
        yield from_rows("a two-way table without its interaction", ["(A + B)/C"], "ABC", rows)
    yield from_rows(
        "a split plot",
        ["Blocks/Plots/Subplots", "L*M"],
        ["Blocks", "Plots", "Subplots", "L", "M"],
        [(b, p, s, p, s) for b, p, s in product(range(2), range(3), range(2))],
    )
    days = enumerate(combinations(range(4), 2))
    runs = [(day, run, plot) for day, plots in days for run, plot in enumerate(plots)]
    yield from_rows(
        "plots measured in balanced incomplete blocks",
        ["Days/Runs", "Plots", "Treatments"],
        ["Days", "Runs", "Plots", "Treatments"],
        [(day, run, plot, plot // 2) for day, run, plot in runs],
    )
    yield from_rows(
        "a Latin square, sampled and then measured in balanced incomplete blocks",
        ["Days/Runs", "Samples", "Rows*Columns", "Treatments"],
        ["Days", "Runs", "Samples", "Rows", "Columns", "Treatments"],
        [(day, run, s, s // 2, s % 2, (s // 2 + s) % 2) for day, run, s in runs],
    )


def designs(budget: int, seed: int) -> list[Design]:
    """The smallest first. A larger budget adds to the designs of a smaller one."""
    families = generators.FAMILIES
    drawn = (families[i % len(families)](Random(f"{seed} design {i}")) for i in range(budget))
    distinct: dict[str, Design] = {}
    for design in (*_classics(), *drawn):
        distinct.setdefault(repr(design), design)
    return sorted(distinct.values(), key=lambda each: (each.size, len(each.layout)))
