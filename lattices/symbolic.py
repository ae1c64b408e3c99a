"""Exact values to and from sympy, in the factorized form that books print."""

from collections.abc import Iterable
from functools import cmp_to_key, lru_cache
from typing import Any

import sympy
from flint import fmpq

from lattices.rational import Exact, product, total


def from_sympy(expression: Any) -> Exact:
    if getattr(expression, "is_Rational", False):
        return Exact.of(fmpq(int(expression.p), int(expression.q)))
    if getattr(expression, "is_Symbol", False):
        return Exact.letter(expression.name)
    if getattr(expression, "is_Add", False):
        return total(map(from_sympy, expression.args))
    if getattr(expression, "is_Mul", False):
        return product(map(from_sympy, expression.args))
    if getattr(expression, "is_Pow", False) and expression.exp.is_Integer:
        return from_sympy(expression.base) ** int(expression.exp)
    raise TypeError(f"{expression!r} is not an exact rational function")


def to_sympy(value: Exact, positive: bool) -> sympy.Expr:
    if value.is_number:
        return sympy.Rational(*value.to_fraction().as_integer_ratio())
    content, factors = value.factorized()
    number = sympy.Rational(*content.as_integer_ratio())
    factors = _with_binomials(factors)
    subtracted = [
        (not powers, i)
        for i, (factor, power) in enumerate(factors if number < 0 else ())
        for coefficient, powers in factor.monomials()
        if power % 2 and coefficient < 0 and (powers or positive)
    ]
    if subtracted:
        # v - k reads better than -(k - v).
        _, chosen = min(subtracted)
        factors[chosen] = (-factors[chosen][0], factors[chosen][1])
        number = -number
    return _joined(sympy.Mul, number, (_expanded(factor, power) for factor, power in factors))


def _with_binomials(factors: list[tuple[Exact, int]]) -> list[tuple[Exact, int]]:
    """Factors multiplied out again where that gives two terms: books print t^2 - 1."""
    groups: dict[tuple[frozenset[str], int], list[Exact]] = {}
    for factor, power in factors:
        groups.setdefault((factor.letters, power), []).append(factor)
    joined = []
    for (_, power), group in groups.items():
        sums = [each for each in group if len(each.monomials()) > 1] if len(group) > 1 else []
        if len(sums) > 1 and len(product(sums).monomials()) == 2:
            group = [product(sums), *(each for each in group if each not in sums)]
        joined += [(each, power) for each in group]
    return joined


@lru_cache(maxsize=1 << 12)
def _expanded(polynomial: Exact, power: int) -> sympy.Expr:
    constant, terms = 0, []
    for coefficient, powers in polynomial.monomials():
        if powers:
            terms.append(sympy.Mul(coefficient, *(sympy.Symbol(n) ** p for n, p in powers.items())))
        else:
            constant = coefficient
    return _joined(sympy.Add, sympy.Integer(constant), terms) ** power


def _joined(operation: Any, number: sympy.Expr, parts: Iterable[sympy.Expr]) -> sympy.Expr:
    """The sum or product of unlike parts, in sympy's own order.

    sympy would look for something to simplify, which is slow, and would multiply out 2*(a - 1).
    """
    ordered = sorted(parts, key=cmp_to_key(_compare))
    return operation(*[number] * (number != operation.identity), *ordered, evaluate=False)


@lru_cache(maxsize=1 << 12)
def _compare(first: sympy.Expr, second: sympy.Expr) -> int:
    return int(first.compare(second))
