"""Mathematics as it is set on a page, in no particular format.

Nodes compare by identity, so that a renderer can remember what it made of each at no cost.

>>> print(run(symbol("MS", "A"), "=", linear([(1, symbol("σ", sup=2)), (4, symbol("θ", "A"))])))
MS_A = σ² + 4θ_A
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal

Kind = Literal["letter", "name", "number", "sign", "mark"]
"""A letter is italic and a name upright; a sign has space around it and a mark has none."""

Accent = Literal["hat", "bar", "tilde"]

SIGNS = frozenset("+−=≠<>≤≥≈∼×⊗⊕∘∧∨∩∪⊂⊆∈→⇒±")


class Math:
    def __str__(self) -> str:
        from ems.output.plain import plain

        return plain(self)


@dataclass(frozen=True, eq=False)
class Atom(Math):
    text: str
    kind: Kind


@dataclass(frozen=True, eq=False)
class Scripted(Math):
    base: Math
    sub: Math | None = None
    sup: Math | None = None


@dataclass(frozen=True, eq=False)
class Accented(Math):
    base: Math
    accent: Accent


@dataclass(frozen=True, eq=False)
class Quotient(Math):
    top: Math
    bottom: Math
    factor: bool = False
    """Whether something follows that it multiplies: on one line it then needs brackets."""

    def flattened(self) -> Run:
        """The same on one line, with a stroke."""
        bottom = self.bottom
        if isinstance(bottom, Quotient) or (isinstance(bottom, Run) and not bottom.bracketed):
            bottom = brackets(bottom)
        line = Run((as_factor(self.top), STROKE, bottom))
        return brackets(line) if self.factor else line


@dataclass(frozen=True, eq=False)
class Run(Math):
    """Parts side by side. A line may break between them."""

    parts: tuple[Math, ...]
    loose: bool = False
    """Whether it needs brackets as a factor, as a sum does."""
    bracketed: bool = False


PLUS, MINUS = Atom("+", "sign"), Atom("−", "sign")
NEGATIVE, STROKE, DOT = Atom("−", "mark"), Atom("/", "mark"), Atom("·", "mark")
OPEN, CLOSE = Atom("(", "mark"), Atom(")", "mark")
_TWO = Atom("2", "number")


def name(text: str) -> Atom:
    """Upright text within mathematics; anything that a user typed is safe here."""
    return Atom(text, "name")


def symbol(base: str | Math, sub: Any = None, sup: Any = None) -> Math:
    """A symbol with scripts: `symbol("σ", "BP", 2)`, `symbol("MS", "A")`, `symbol("T", sup="′")`.

    One letter is italic and several are upright. A script is text, a value or more mathematics.
    """
    head = Atom(base, "letter" if len(base) == 1 else "name") if isinstance(base, str) else base
    below, above = _script(sub), _script(sup)
    return Scripted(head, below, above) if below or above else head


def _script(script: Any) -> Math | None:
    if script is None or script == "":
        return None
    return name(script) if isinstance(script, str) else of(script)


def of(value: Any, symbols: Mapping[Any, Math] | None = None) -> Math:
    """A number, an `Exact` or a sympy expression; `symbols` says how to set some of its symbols.

    A float has four significant figures. A fraction too long to read is a decimal after `≈`.
    """
    if isinstance(value, Math):
        return value
    from ems.output.expressions import typeset

    return typeset(value, symbols)


def run(*parts: Any) -> Run:
    """Parts side by side: `run(x, "=", y, "⊗", z)`. A string is a sign, a letter or a name."""
    nodes = [_token(part) if isinstance(part, str) else of(part) for part in parts]
    return Run(tuple(nodes), loose=any(is_sign(node) or _is_loose(node) for node in nodes))


def _token(text: str) -> Atom:
    text = "−" if text == "-" else text
    if text in SIGNS:
        return Atom(text, "sign")
    if len(text) == 1:
        return Atom(text, "letter" if text.isalpha() else "mark")
    return name(text)


def joined(sign: str, parts: Iterable[Any]) -> Run:
    """Parts with a sign between each and the next: `joined("⊗", factors)`."""
    return run(*[each for part in parts for each in (sign, part)][1:])


def brackets(inner: Any) -> Run:
    return Run((OPEN, of(inner), CLOSE), bracketed=True)


def call(function: str | Math, argument: Any) -> Run:
    """`Q(A)` or `tr(M)`; an argument that is a string is a name."""
    return Run((symbol(function), brackets(name(argument) if type(argument) is str else argument)))


def fraction(top: Any, bottom: Any) -> Quotient:
    return Quotient(of(top), of(bottom))


def squared(node: Math) -> Math:
    if isinstance(node, Scripted) and node.sup is None:
        return replace(node, sup=_TWO)
    return Scripted(node if isinstance(node, Atom) else brackets(node), sup=_TWO)


def hat(base: str | Math) -> Math:
    return _accented(symbol(base), "hat")


def bar(base: str | Math) -> Math:
    return _accented(symbol(base), "bar")


def _accented(node: Math, accent: Accent) -> Math:
    if isinstance(node, Scripted):
        return replace(node, base=_accented(node.base, accent))
    return Accented(node, accent)


def product(*factors: Any) -> Math:
    """Factors side by side, in brackets or with a dot between where they would run together."""
    if len(factors) == 1:
        return of(factors[0])
    parts: list[Math] = []
    for i, factor in enumerate(map(as_factor, map(of, factors))):
        if isinstance(factor, Quotient) and i + 1 < len(factors):
            factor = replace(factor, factor=True)
        if parts and _run_together(_end(parts[-1], -1), _end(factor, 0)):
            parts.append(DOT)
        parts.append(factor)
    return Run(tuple(parts))


def linear(terms: Iterable[tuple[Any, Math]]) -> Math:
    """A linear combination, from pairs of a coefficient and what it multiplies."""
    parts: list[Math] = []
    for coefficient, unit in terms:
        forms = _multiple(coefficient, unit)
        if forms is not None:
            parts.append(forms[bool(parts)])
    if len(parts) < 2:
        return parts[0] if parts else Atom("0", "number")
    return Run(tuple(parts), loose=True)


@lru_cache(maxsize=1 << 14, typed=True)
def _multiple(coefficient: Any, unit: Math) -> tuple[Math, Math] | None:
    """One term of a linear combination: as it stands first, and as it stands later."""
    from ems.output.expressions import signed

    negative, size = (False, coefficient) if isinstance(coefficient, Math) else signed(coefficient)
    digits = size.text if isinstance(size, Atom) and size.kind == "number" else None
    if digits == "0":
        return None
    term = unit if digits == "1" else product(size, unit)
    if negative:
        return Run((NEGATIVE, as_factor(term)), loose=True), Run((MINUS, as_factor(term)))
    return term, Run((PLUS, term))


def as_factor(node: Math) -> Math:
    return brackets(node) if _is_loose(node) else node


def is_sign(node: object) -> bool:
    return isinstance(node, Atom) and node.kind == "sign"


def _is_loose(node: Math) -> bool:
    return isinstance(node, Run) and node.loose


def _end(node: Math, side: int) -> Math:
    while isinstance(node, Run) and node.parts:
        node = node.parts[side]
    return node


def _run_together(left: Math, right: Math) -> bool:
    if isinstance(right, Scripted):
        right = _end(right.base, 0)
    if left is CLOSE or right is OPEN or isinstance(left, Quotient):
        return False
    if isinstance(left, Scripted):
        if left.sub is not None:
            return True
        left = left.base
    if isinstance(left, Atom) and left.kind == "letter" and len(left.text) > 1:
        return True
    if not isinstance(right, Atom):
        return isinstance(right, Quotient)
    if right.kind == "number" or (right.kind == "letter" and len(right.text) > 1):
        return not (isinstance(left, Atom) and left.kind == "number" and right.kind == "letter")
    return isinstance(left, Atom) and {left.kind, right.kind} == {"letter", "name"}
