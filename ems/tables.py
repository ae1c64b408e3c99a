"""The finished table, as users receive it. Every exact value is a sympy object."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sympy import Expr

    from ems.formula.terms import Term

Combination = tuple[tuple[int, "Expr"], ...]
"""A linear combination of mean squares: pairs of an index in `Table.rows` and a coefficient."""


@dataclass(frozen=True)
class Ratio:
    """An F ratio from data. F and p are None when the denominator is not positive."""

    F: float | None
    df: tuple[float, float | None]
    p: float | None


@dataclass(frozen=True)
class Test:
    """The test of a row: its mean square over the combination `against`."""

    __test__ = False

    against: Combination
    hypothesis: tuple[str, ...]
    """The terms that the null hypothesis sets to zero; several make it joint."""
    exact: bool
    """Whether the ratio has an F distribution under the null hypothesis, given normality."""
    unique: bool
    numerator: Combination
    """With `denominator`, the form with sums only."""
    denominator: Combination
    ratio: Ratio | None = None
    sums_only: Ratio | None = None


@dataclass(frozen=True)
class Eigenvalue:
    """Canonical efficiency factors that share a minimal polynomial, each `multiplicity` times."""

    value: Expr | None
    """The factor itself if it is rational, or a rational function of the letters."""
    multiplicity: Expr
    polynomial: Expr | None = None
    """Otherwise the minimal polynomial, in x, whose roots are `decimals`."""
    decimals: tuple[float, ...] = ()


@dataclass(frozen=True)
class Row:
    """A final source, or a line that pools the rows `members`."""

    path: tuple[str, ...]
    df: Expr
    efficiency: Expr | None
    random: Mapping[str, Expr]
    """The coefficient of each component, from the error term up."""
    fixed: Mapping[str, Expr | None]
    """The coefficient of each θ, or None for a quadratic form."""
    term: str
    """What the row tests: the last term in its path, or the one that a pseudoterm is part of."""
    harmonic: bool = False
    """Whether `efficiency` is the harmonic mean of several values."""
    test: Test | None = None
    untested: str | None = None
    """Why there is no test, as a clause."""
    ss: Expr | None = None
    members: tuple[int, ...] = ()

    @property
    def pooled(self) -> bool:
        return bool(self.members)

    @property
    def ms(self) -> Expr | None:
        return None if self.ss is None else self.ss / self.df


@dataclass(frozen=True)
class Line:
    """A printed line: a row, or the heading of the lines into which a source is split."""

    path: tuple[str, ...]
    term: Term | None
    """The term or pseudoterm that labels the line; None for a residual."""
    tier: int
    """The tier, from zero, whose formula gave the line."""
    df: Expr
    efficiency: Expr | None = None
    harmonic: bool = False
    spectrum: tuple[Eigenvalue, ...] = field(default=(), repr=False)
    ss: Expr | None = None
    row: int | None = None
    """The index in `Table.rows`; None for a heading."""
