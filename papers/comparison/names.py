"""The factors and terms that the abbreviations of a printed table stand for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ems.design import Design
from ems.formula.terms import Factors

MEAN: Factors = frozenset()


def factors_of(name: str) -> Factors:
    """A term as the engine names it, in a form that ignores the order of its factors."""
    return MEAN if name == "Mean" else frozenset(name.split("."))


@dataclass(frozen=True)
class Names:
    """A factor may be cut to any beginning that is its alone; `stated` gives the others.

    >>> names = Names(("Blocks", "Plots", "Plants"), {"P": "Plots"})
    >>> sorted(names.term("B.P")), sorted(names.term("pla")), names.term("G")
    (['Blocks', 'Plots'], ['Plants'], frozenset())
    """

    factors: tuple[str, ...]
    stated: Mapping[str, str]

    @staticmethod
    def of(design: Design, stated: Mapping[str, str]) -> Names:
        return Names((*design.factors, *design.pseudofactors), stated)

    def factor(self, short: str) -> str:
        """What begins no factor's name, or several, stays as it is, and so matches nothing."""
        if short in self.factors:
            return short
        begun = [each for each in self.factors if each.lower().startswith(short.lower())]
        return self.stated.get(short, begun[0] if len(begun) == 1 else short)

    def term(self, text: str) -> Factors:
        """The thesis writes G for the grand mean."""
        text = text.strip()
        return MEAN if text in ("G", "Mean") else frozenset(map(self.factor, text.split(".")))

    def terms(self, text: str) -> frozenset[Factors]:
        """The terms of a sum."""
        return frozenset(self.term(each) for each in text.split("+") if each.strip())

    def written(self, terms: Iterable[Factors]) -> str:
        """Terms as a sum, in full."""
        return " + ".join(".".join(f for f in self.factors if f in term) or "G" for term in terms)
