"""Tjur (1984), section 7: variance component models.

A claim that is linear in the components σ² is checked by making each 1 in turn and the others 0.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from itertools import combinations
from typing import Any

from ems.formula.terms import Term
from lattices.partition import Partition
from theory import linear
from theory.claims import Claim, published
from theory.designs import Model
from theory.factor_sets import factor_set, fixed_factors, random_factors
from theory.hypotheses import VARIANCE_COMPONENTS, some_fixed, some_random
from theory.linear import Matrix
from theory.memory import remembered
from theory.statements.tjur_spaces import (
    averages,
    masked,
    reciprocal_sums,
    same_class,
    variances_of_differences,
)
from theory.structures import Structure

MODELS: dict[str, Any] = {"about": Model, "given": VARIANCE_COMPONENTS}
CONTRASTS: dict[str, Any] = {"about": Model, "given": [*VARIANCE_COMPONENTS, some_fixed]}


def _minimum(partitions: list[Partition]) -> Partition:
    return reduce(Partition.infimum, partitions)


def _stratum(B: Structure, partition: Partition) -> Term:
    """The coarsest random factor that is at least as fine as a partition."""
    finer = _minimum([each for each in B.partitions.values() if each.refines(partition)])
    return next(term for term, each in B.partitions.items() if each == finer)


@remembered
def _eigenvalue(B: Structure, stratum: Term, component: Term) -> Any:
    """λ of a stratum, when one component is 1 and the others are 0."""
    return linear.trace(B.E(stratum) * B.S(component)) / linear.trace(B.E(stratum))


def _only(component: Term) -> str:
    return f"σ² = 1 for {component} and 0 for the other random terms"


@published("tjur-proposition-2", **MODELS)
def strata(model: Model) -> Iterator[Claim]:
    """The stratum of a random factor B is the sum of the V(G) for which B is the coarsest random
    factor that is at least as fine as G.
    """
    D, B = factor_set(model.design), random_factors(model)
    home = {G: _stratum(B, D.partitions[G]) for G in D.terms}
    for stratum in B.terms:
        members = D.total(D.E(G) for G in D.terms if home[G] == stratum)
        yield Claim("Q⁰(B) = Σ Q(G)", B.E(stratum), members, f"B = {stratum}")


@published("tjur-proposition-3", **MODELS)
def same_span(model: Model) -> Iterator[Claim]:
    """The matrices XX′ of the random factors and the projectors on their strata have one span."""
    B = random_factors(model)
    summations, projectors = [B.S(each) for each in B.terms], [B.E(each) for each in B.terms]
    together = linear.dimension([*summations, *projectors])
    yield Claim("the XX′ span the Q⁰", linear.dimension(summations), together)
    yield Claim("the Q⁰ span the XX′", linear.dimension(projectors), together)


@published(
    "tjur-equation-7.1",
    reading="Our copy has b(B, B′), the coefficient of P(B′) in Q⁰(B). The line of algebra before "
    "it needs b(B′, B), and the indices are read that way round.",
    **MODELS,
)
def components_from_eigenvalues(model: Model) -> Iterator[Claim]:
    """σ²(B) = Σ b(B′, B) λ(B′) / n(B), where b(B′, B) is the coefficient of P(B) in Q⁰(B′)."""
    B = random_factors(model)
    b = {term: B.poset.moebius_below(term) for term in B.terms}
    for stratum in B.terms:
        combination = B.total(value * B.A(each) for each, value in b[stratum].items())
        yield Claim("Q⁰(B′) = Σ b(B′, B) P(B)", B.E(stratum), combination, f"B′ = {stratum}")
    for component in B.terms:
        for term in B.terms:
            total = sum(b[each].get(term, 0) * _eigenvalue(B, each, component) for each in B.terms)
            actual, where = int(term == component), f"B = {term}; {_only(component)}"
            yield Claim("σ²(B) = Σ bλ / n(B)", actual, total / B.replication(term), where)


@published("tjur-equation-7.2", **MODELS)
def eigenvalues(model: Model) -> Iterator[Claim]:
    """The variance matrix is Σ λ(B′) Q⁰(B′), where λ(B′) = Σ n(B) σ²(B) over the random B ≥ B′."""
    B = random_factors(model)
    for component in B.terms:
        coarser = B.total(B.E(each) for each in B.terms if B.leq(each, component))
        form = B.replication(component) * coarser
        yield Claim("cov y = Σ λQ⁰", B.S(component), form, _only(component))


@published("tjur-equation-7.3", about=Model, given=[*VARIANCE_COMPONENTS, some_random])
def removal(model: Model) -> Iterator[Claim]:
    """Without a random factor B, other than the units, the rest are closed under minima if and only
    if the minimum B₀ of those finer than B is not B. Then λ(B) = n(B) σ²(B) + λ(B₀).
    """
    B = random_factors(model)
    names = {partition: term for term, partition in B.partitions.items()}
    minima = [(a, b, a.infimum(b)) for a, b in combinations(names, 2)]
    for term in B.terms[:-1]:
        removed = B.partitions[term]
        closed = all(least != removed for a, b, least in minima if removed not in (a, b))
        following = names[_minimum([B.partitions[each] for each in B.poset.above(term)])]
        yield Claim("closed just when B₀ ≠ B", closed, following != term, f"B = {term}")
        for component in B.terms if closed else ():
            step = B.replication(term) * int(term == component)
            left, right = (_eigenvalue(B, each, component) for each in (term, following))
            where = f"B = {term}; {_only(component)}"
            yield Claim("λ(B) = n(B) σ²(B) + λ(B₀)", left, step + right, where)


@remembered
def _variances(D: Structure, term: Term, component: Term) -> Matrix:
    """Of the difference between each two means of a factor, when one component is 1."""
    means = averages(D, term)
    return variances_of_differences(means * D.S(component) * means.transpose())


@remembered
def _variance_claim(D: Structure, term: Term, component: Term) -> Claim:
    partition = D.partitions[term]
    c = reciprocal_sums(partition, partition.infimum(D.partitions[component]))
    where = f"each two levels of {term}; {_only(component)}"
    actual = _variances(D, term, component)
    return Claim("var = Σ c(B) n(B) σ²(B)", actual, D.replication(component) * c, where)


@published(
    "tjur-proposition-4",
    reading="Every difference is tried, since each is estimable when T is the only fixed factor.",
    **CONTRASTS,
)
def contrast_variances(model: Model) -> Iterator[Claim]:
    """An estimable difference between two means of a factor T has variance Σ c(B) n(B) σ²(B). Here
    c(B) = 1/n(h) + 1/n(h′) if the two lie in different levels h and h′ of the minimum of T and B,
    and otherwise 0.
    """
    D, B = factor_set(model.design), random_factors(model)
    for term in fixed_factors(model):
        for component in B.terms:
            yield _variance_claim(D, term, component)


@published(
    "tjur-proposition-5",
    reading="A factor with no df belongs to the stratum that Proposition 2 gives it.",
    **CONTRASTS,
)
def single_stratum(model: Model) -> Iterator[Claim]:
    """If T is in the stratum B₀, and two of its levels lie in one level of its minimum with every
    random factor coarser than B₀, the difference of their means has variance (1/n + 1/n′) λ(B₀).
    """
    D, B = factor_set(model.design), random_factors(model)
    for term in fixed_factors(model):
        partition = D.partitions[term]
        stratum = _stratum(B, partition)
        within = same_class(partition, [B.partitions[each] for each in B.poset.below(stratum)])
        sums = masked(reciprocal_sums(partition, partition), within)
        for component in B.terms if sums else ():
            actual = masked(_variances(D, term, component), within)
            where = f"such levels of {term}; {_only(component)}"
            formula = _eigenvalue(B, stratum, component) * sums
            yield Claim("var = (1/n + 1/n′) λ(B₀)", actual, formula, where)
