"""What must hold for a layout to exist: checked on numbers, and recorded for letters."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

from ems.errors import EmsError
from ems.output.document import Inline, Sentence, separated
from lattices.rational import Exact, product


class Conditions:
    def __init__(self) -> None:
        self.whole: dict[Exact, None] = {}
        self.not_negative: dict[Exact, None] = {}
        self.two_levels: dict[Exact, None] = {}

    def require_whole(self, value: Exact, otherwise: Callable[[], EmsError]) -> None:
        if value.is_integral:
            return
        # A number over a multiple of a letter that exceeds it cannot be whole either.
        if value.is_number or (value.numerator.is_number and _sign(1 - value) == 1 != _at(value)):
            raise otherwise()
        self.whole[value] = None

    def require_not_negative(self, value: Exact, otherwise: Callable[[], EmsError]) -> None:
        sign = _sign(value)
        if sign == -1 and _at(value) != 0:
            raise otherwise()
        if sign in (None, -1):
            self.not_negative[_undecided(value)] = None

    def __len__(self) -> int:
        return len(self.whole) + len(self.not_negative) + len(self.two_levels)

    def note(self) -> str | None:
        clauses: list[Inline] = [[order, " = 2"] for order in self.two_levels]
        clauses += [[value, " ≥ 0"] for value in self.not_negative]
        if self.whole:
            *others, last = self.whole
            several = [separated(", ", others), " and ", last, " are whole numbers"]
            clauses.append(several if others else [last, " is a whole number"])
        if not clauses:
            return None
        return Sentence.of("A layout exists only if ", separated("; ", clauses), ".")


def _at(value: Exact) -> Exact | None:
    """The value with every letter at two, the least order that gives a factor any df."""
    try:
        return value.substitute(dict.fromkeys(value.letters, 2))
    except ZeroDivisionError:
        return None


@lru_cache(maxsize=1 << 12)
def _polynomial_sign(polynomial: Exact) -> int | None:
    if all(coefficient > 0 for coefficient, _ in polynomial.monomials()):
        return 1
    if 2 ** min(polynomial.degree, len(polynomial.letters)) > 4096:
        return None
    shifted = polynomial.substitute({n: Exact.letter(n) + 2 for n in polynomial.letters})
    signs = {1 if coefficient > 0 else -1 for coefficient, _ in shifted.monomials()}
    return signs.pop() if len(signs) == 1 else None


def _sign(value: Exact) -> int | None:
    """1 or −1 if the sign never changes while the letters are at least two; 0 for zero."""
    if not value:
        return 0
    number, factors = value.factorized()
    sign = 1 if number > 0 else -1
    for factor, power in factors:
        each = _polynomial_sign(factor) if power % 2 else 1
        if each is None:
            return None
        sign *= each
    return sign


def _undecided(value: Exact) -> Exact:
    """The value without its factors that are sure to be positive."""
    number, factors = value.factorized()
    kept = [f for f, power in factors if power % 2 and (_polynomial_sign(f) != 1 or _at(f) == 0)]
    return product(kept) * (1 if number > 0 else -1)
