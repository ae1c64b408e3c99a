"""What the moments can estimate, and an unbiased combination of them for each such thing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ems.denominators import Solver
from ems.estimation.equations import System
from ems.formula.terms import Term
from lattices.rational import ONE, ZERO, Exact

Target = Mapping[Term, Exact]
"""A linear combination of components."""


@dataclass(frozen=True, eq=False)
class Estimator:
    """`weights` are those of the moments, by index; `unique` says whether no others would do."""

    target: Target
    weights: Mapping[int, Exact]
    unique: bool


@dataclass(frozen=True)
class Estimators:
    components: Mapping[Term, Estimator]
    sums: Sequence[Estimator]
    """A basis for what can be estimated of the other components."""
    total: Estimator | None

    @staticmethod
    def of(system: System) -> Estimators:
        expectations = [moment.expectation for moment in system.moments]
        solver = Solver(dict(enumerate(expectations)))

        def solve(target: Target) -> Estimator | None:
            solution = solver.solve(target, ())
            return Estimator(target, solution.weights, solution.unique) if solution else None

        found = {term: each for term in system.terms if (each := solve({term: ONE}))}
        others = [term for term in system.terms if term not in found]
        sums = filter(None, map(solve, _reduced(expectations, others)))
        return Estimators(found, tuple(sums), solve(dict.fromkeys(system.terms, ONE)))

    @property
    def basis(self) -> list[Estimator]:
        """The last term of each target has the coefficient one, and is in no other target."""
        return [*self.components.values(), *self.sums]


def _reduced(expectations: Sequence[Target], terms: Sequence[Term]) -> list[Target]:
    """The reduced echelon form in some terms. Pivots are taken from the last, away from Error."""
    rest = [[each.get(term, ZERO) for term in terms] for each in expectations]
    done: list[list[Exact]] = []
    for j in reversed(range(len(terms))):
        pivot = next((row for row in rest if row[j]), None)
        if pivot is not None:
            pivot = [entry / pivot[j] for entry in pivot]
            rest = [_eliminated(row, pivot, j) for row in rest]
            done = [*(_eliminated(row, pivot, j) for row in done), pivot]
    return [{term: c for term, c in zip(terms, row, strict=True) if c} for row in reversed(done)]


def _eliminated(row: list[Exact], pivot: list[Exact], j: int) -> list[Exact]:
    return [a - row[j] * b for a, b in zip(row, pivot, strict=True)] if row[j] else row
