"""`ems matrices`: the objects of Brien (1992, section 3.2) for one tier."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

from ems import progress
from ems.algebra import printing
from ems.algebra.parts import COMPONENTS, GROUPS, MATRICES, PARTS, TRANSFORMATIONS
from ems.algebra.serializing import serialized
from ems.algebra.structures import block_structure, effects_vector, tier_index
from ems.design import Design, resolve
from ems.design.lookup import find_term, sides
from ems.errors import DesignError, LimitError, Span, suggestion
from ems.output.document import Document
from ems.output.report import Report, Style, render
from ems.request import DesignArguments, Formulae, Request
from lattices import bases, kronecker
from lattices.algebra import MAX_EXPLICIT, Element, RelationshipAlgebra, sympy_matrix
from lattices.bases import BASES, Basis, Matrix, V, pair_of
from lattices.blocks import TJUR, BlockStructure, FactorStructure, Hypothesis
from lattices.rational import Exact

if TYPE_CHECKING:
    import sympy

__all__ = ["Matrices", "matrices"]

_NO_LAYOUT_FORMS = "the units of a layout need not be all the combinations of the factors' levels"


def matrices(
    *formulae: Formulae,
    tier: int = 1,
    show: str | Iterable[str] = (),
    explicit: str | Iterable[str] = (),
    **design: Unpack[DesignArguments],
) -> Matrices:
    """The relationship algebra of one tier, and the matrices that relate its three bases.

    `show` picks what is printed: zeta, moebius, ws, sw, se, es, we, ew, transformations (those
    six), kronecker, components or effects. `explicit` writes out matrices of units by units:
    `"E:A.B"` for one, or `"E"` for a whole basis.

    >>> matrices("b Blocks/k Plots").se
    Matrix([
    [b*k, 0, 0],
    [  k, k, 0],
    [  1, 1, 1]])
    """
    chosen = [part for name in _listed(show) for part in _parts(name)]
    resolved = resolve(Request.of(*formulae, **design))
    index = tier_index(resolved, tier)
    progress.report("ordering the terms")
    structure = block_structure(resolved, index)
    written = [pair for each in _listed(explicit) for pair in _explicit(each, resolved, structure)]
    if written:
        _check_explicit(structure, len(written))
    parts = tuple(part for part in PARTS if part in chosen or not (chosen or written))
    return Matrices(resolved, tier, RelationshipAlgebra(structure), parts, tuple(written))


def _matrix_property(name: str) -> Any:
    return property(lambda self: self.matrix(name))


@dataclass(frozen=True, repr=False)
class Matrices(Report):
    """Rows and columns are in the order of `terms`; `ab` is the matrix T with a = T b."""

    design: Design
    tier: int
    algebra: RelationshipAlgebra
    shown: tuple[str, ...] = PARTS
    explicit: tuple[tuple[Basis, str], ...] = ()
    _rows: dict[str, Matrix] = field(default_factory=dict, compare=False)

    zeta, moebius, ws, sw, se, es, we, ew = map(_matrix_property, MATRICES)

    @property
    def structure(self) -> BlockStructure:
        return self.algebra.structure

    @property
    def terms(self) -> tuple[str, ...]:
        return self.structure.terms

    def matrix(self, name: str) -> sympy.Matrix:
        """`zeta`, `moebius` or a transformation. If there is none, the error says why."""
        return sympy_matrix(self.rows(name))

    def rows(self, name: str) -> Matrix:
        """`matrix(name)` as lists of `Exact` values."""
        if name not in MATRICES:
            raise DesignError(
                f"{name} is not a matrix", hint=suggestion(name, MATRICES, "matrices")
            )
        if reason := self.why_not(name):
            raise DesignError(f"this structure has no matrix {name}: {reason}")
        if name not in self._rows:
            progress.report(f"forming the matrix {name}")
            self._rows[name] = self._formed(name)
        return self._rows[name]

    def variance(self, basis: str = "S") -> Element:
        """The variance matrix, in letters γ_T (basis W), φ_T (basis S) or λ_T (basis E)."""
        return self.algebra.generic(basis, COMPONENTS[bases.as_basis(basis)])

    @cached_property
    def effects(self) -> dict[str, dict[str, int]]:
        """Each term's effects vector, as multiples of vectors of means (Theorem 3.13)."""
        if reason := self.why_not("effects"):
            raise DesignError(f"this structure has no effects vectors: {reason}")
        return {term: effects_vector(self.structure.poset, term) for term in self.terms}

    def kronecker(self, basis: str) -> dict[str, kronecker.Form]:
        """The matrices W, S or E as Kronecker products (Table 3.2)."""
        chosen = bases.as_basis(basis)
        if not isinstance(self.structure, FactorStructure):
            raise DesignError(f"there are no Kronecker forms: {_NO_LAYOUT_FORMS}")
        if failure := self.structure.failure(*bases.DEFINED[chosen]):
            raise DesignError(f"this structure has no basis {chosen}: {failure}")
        return kronecker.forms(self.structure, chosen)

    def why_not(self, part: str) -> str | None:
        """The hypothesis that fails, if a part or a basis does not exist for this structure."""
        if part == "kronecker":
            return None if isinstance(self.structure, FactorStructure) else _NO_LAYOUT_FORMS
        needs: tuple[Hypothesis, ...] = TJUR if part == "effects" else ()
        if part in TRANSFORMATIONS:
            needs = bases.hypotheses(*pair_of(part))
        elif part in BASES:
            needs = bases.DEFINED[bases.as_basis(part)]
        failure = self.structure.failure(*needs)
        return None if failure is None else str(failure)

    @property
    def missing(self) -> dict[str, str]:
        """Each basis, and each part asked for, that does not exist, with the reason."""
        parts = (*BASES, *self.shown, *TRANSFORMATIONS * ("components" in self.shown))
        return {part: reason for part in parts if (reason := self.why_not(part))}

    @property
    def notes(self) -> list[str]:
        structure, notes = self.structure, list(self.design.notes)
        if len(self.design.structures) > 1:
            notes.append(f"This is tier {self.tier} of {len(self.design.structures)}; see --tier.")
        if "Error" in self.terms:
            notes.append("Error is the unit term, since no other tells all the units apart.")
        for alias, term in structure.aliases.items():
            notes.append(f"{alias} divides the units as {term} does, and is not listed again.")
        df = {} if structure.failure(*TJUR) else structure.df
        if empty := [term for term in df if not df[term]]:
            notes.append(
                f"E is zero for {', '.join(empty)}, with no df. The relations hold, but the "
                "matrices are not independent, so coefficients are not unique."
            )
        return notes

    def relations(self, name: str, form: Callable[[Exact], V]) -> dict[str, dict[str, V]]:
        """For the transformation `ab`, each component of b in those of a: the matrix transposed."""
        rows = bases.mapped(lambda value: form(value) if value else None, self.rows(name))
        return {
            term: {
                t: value for t, value in zip(self.terms, column, strict=True) if value is not None
            }
            for term, column in zip(self.terms, zip(*rows, strict=True), strict=True)
        }

    def written_out(self, basis: Basis, term: str) -> Matrix:
        return self.algebra.element(basis, {term: 1}).entries()

    def document(self, style: Style) -> Document:
        return printing.document(self, style)

    def render(self, format: str = "text", *, standalone: bool = False, **style: str) -> str:
        if format != "latex":
            return super().render(format, standalone=standalone, **style)
        typeset = printing.document(self, Style(**style), bracketed=True)
        return render(typeset, format, standalone=standalone)

    def to_dict(self) -> dict[str, Any]:
        return serialized(self)

    def _formed(self, name: str) -> Matrix:
        if name in TRANSFORMATIONS:
            return bases.transformation(self.structure, *pair_of(name))
        poset = self.structure.poset
        rows = poset.zeta_matrix() if name == "zeta" else poset.moebius_matrix()
        values = {number: Exact.of(number) for number in set().union(*rows)}
        return [[values[number] for number in row] for row in rows]


def _listed(names: str | Iterable[str]) -> list[str]:
    given = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    pieces = (piece for each in given for piece in re.findall(r"(?:`[^`]*`|[^,])+", str(each)))
    return list(filter(None, map(str.strip, pieces)))


def _parts(name: str) -> tuple[str, ...]:
    key = name.lower().replace("ö", "oe")
    if key not in (*PARTS, *GROUPS):
        hint = suggestion(name, (*PARTS, "transformations"), "parts")
        raise DesignError(f"{name} is not something to show", Span.whole(name, "show"), hint)
    return GROUPS.get(key, (key,))


def _explicit(text: str, design: Design, structure: BlockStructure) -> list[tuple[Basis, str]]:
    span = Span.whole(text, "explicit")
    left, right = sides(span, ":")
    if left.content.strip().upper() not in BASES:
        hint = "give W, S or E, and for one term its name after a colon: E:A.B"
        raise DesignError(f"{left.content} is not a basis", left, hint)
    basis = bases.as_basis(left.content.strip())
    if failure := structure.failure(*bases.DEFINED[basis]):
        raise DesignError(
            f"this structure has no basis {basis}: {failure}", left, "S always exists"
        )
    if right is None:
        return [(basis, term) for term in structure.terms]
    name = right.content.strip()
    if name not in structure.terms:
        name = find_term(right, design.structures).name
        name = structure.aliases.get(name, name)
    if name not in structure.terms:
        hint = suggestion(name, structure.terms, "terms")
        raise DesignError(f"{name} is not a term of this tier", right, hint)
    return [(basis, name)]


def _check_explicit(structure: BlockStructure, count: int) -> None:
    letters = sorted({letter for n in structure.levels.values() for letter in n.letters})
    if letters:
        raise DesignError(
            "a matrix can be written out only when the orders are numbers",
            hint=f"add --set {','.join(f'{letter}=2' for letter in letters)}",
        )
    if count * structure.size.to_fraction() ** 2 > MAX_EXPLICIT**2:
        raise LimitError(
            f"the limit for writing out is {MAX_EXPLICIT**2:,} entries, or one matrix of "
            f"{MAX_EXPLICIT} units; this asks for {count} of {structure.size} units",
            hint="name one term, as in --explicit E:Mean, or give smaller orders",
        )
