"""A design as Tjur (1984) sees it: one set of partitions, whatever tiers they came from."""

from __future__ import annotations

from itertools import combinations

from ems.formula.terms import MEAN, Term
from lattices.partition import Partition
from theory.designs import Design, Model
from theory.memory import remembered
from theory.structures import Structure


@remembered
def named_partitions(design: Design) -> dict[Partition, Term]:
    """The distinct partitions that the terms give, each with the first term to give it."""
    names: dict[Partition, Term] = {}
    for structure in design.structures:
        for term, partition in structure.partitions.items():
            names.setdefault(partition, term)
    return names


@remembered
def factor_set(design: Design) -> Structure:
    """Tjur's design D: the terms, with any missing minima as pseudofactors (his section 4.1)."""
    names = dict(named_partitions(design))
    listed = list(names)
    for count, partition in enumerate(listed):
        for other in listed[:count]:
            minimum = other.infimum(partition)
            if minimum not in names:
                names[minimum] = Term((f"{names[other]}∧{names[partition]}",))
                listed.append(minimum)
    return Structure("D", design.units, {term: partition for partition, term in names.items()})


@remembered
def random_factors(model: Model) -> Structure:
    """Tjur's set B: the random terms and the units.

    As in his section 7.3, the grand mean is random if it is the minimum of two of them.
    """
    design = model.design
    terms = (each for each in model.components if each.term != MEAN)
    held = {design.structures[each.tier].partitions[each.term] for each in terms}
    held.add(Partition.discrete(design.size))
    if any(a.infimum(b).levels == 1 for a, b in combinations(held, 2)):
        held.add(Partition.trivial(design.size))
    return _subset(design, frozenset(held))


@remembered
def _subset(design: Design, held: frozenset[Partition]) -> Structure:
    names = named_partitions(design).items()
    return Structure("B", design.units, {term: each for each, term in names if each in held})


def fixed_factors(model: Model) -> list[Term]:
    """The fixed terms, by their names in D."""
    names = named_partitions(model.design)
    return list(
        dict.fromkeys(
            names[structure.partitions[term]]
            for tier, structure in enumerate(model.design.structures)
            for term in model.fixed_terms(tier)
        )
    )
