"""Assignments that were left out, filled in when the orders leave one choice."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product
from math import prod

from ems.design import Assignment, Design
from ems.errors import DesignError
from ems.formula.terms import Term
from ems.routes.letters.assignments import newcomers
from ems.routes.letters.placement import Placement
from lattices.rational import Exact

_MAX_WORK = 20_000
"""The most trials, each counted by the terms of the design, that are made for one tier."""

Choice = tuple[Assignment, ...]


def infer(design: Design) -> Choice:
    inferred: Choice = ()
    assigned = {each.term for each in design.assignments}
    for tier in range(1, len(design.structures)):
        factors = [each for each in newcomers(design).values() if each.tier == tier]
        missing = {each.term: each.name for each in factors if not each.owner}
        missing = {term: name for term, name in missing.items() if term not in assigned}
        if missing:
            inferred += _Search(design, tier, (*design.assignments, *inferred), missing).choose()
    return inferred


class _Search:
    def __init__(
        self, design: Design, tier: int, given: Choice, missing: Mapping[Term, str]
    ) -> None:
        self.design, self.given, self.missing = design, given, missing
        self.targets = [term for term, first in design.tiers.items() if first < tier]
        self.trials = _MAX_WORK // len(design.terms)

    def choose(self) -> Choice:
        """The only sure fit, first in the letters as written; failing that, the only fit."""
        Placement(self.design, self.given, self.design.values)
        if len(self.targets) * len(self.missing) > self.trials:
            raise self._undecided([])
        fits = self._fits(self.design.values, sure=False)
        for values in ({}, self.design.values) if len(fits) != 1 else ():
            sure = self._fits(values, sure=True)
            if len(sure) == 1:
                return sure[0]
        if len(fits) != 1:
            raise self._undecided(fits)
        return fits[0]

    def _fits(self, values: Mapping[str, Exact], *, sure: bool) -> list[Choice]:
        """The choices that leave a residual, with no further condition on letters if `sure`."""
        options = []
        for term in self.missing:
            choices = [Assignment(term, target) for target in self.targets]
            options.append([each for each in choices if self._works((each,), values, sure)])
        if prod(map(len, options)) > self.trials:
            return [tuple(each[i] for each in options) for i in (0, -1)]
        return [choice for choice in product(*options) if self._works(choice, values, sure)]

    def _works(self, choice: Choice, values: Mapping[str, Exact], sure: bool) -> bool:
        try:
            before = Placement(self.design, self.given, values).conditions if sure else None
            plan = Placement(self.design, (*self.given, *choice), values)
        except DesignError:
            return False
        if before is not None and len(plan.conditions) > len(before):
            return False
        placed = [each for each in choice if each.term in plan.terms]
        return all(plan.atoms[plan.closed(each.target.factors)].df for each in placed)

    def _undecided(self, fits: Sequence[Choice]) -> DesignError:
        names = ", ".join(self.missing.values())
        first = next(iter(self.missing.values()))
        span = next(s.spans[first] for s in self.design.structures if first in s.spans)
        if fits:
            lines = [
                " ".join(f"--assign {self.missing[each.term]}={each.target}" for each in choice)
                for choice in fits[:12]
            ]
            return DesignError(
                f"the orders do not settle where {names} went",
                span,
                "add the assignments; the choices include\n  " + "\n  ".join(lines),
            )
        targets = ", ".join(target.name for target in self.targets[:20])
        return DesignError(
            f"no source was found that holds {names} evenly and leaves a residual",
            span,
            f"add --assign {first}=SOURCE, choosing from {targets}; for incomplete blocks, give "
            "efficiency factors after @, or the layout with --data",
        )
