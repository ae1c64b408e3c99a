"""The relationship algebra of a block structure (James 1957; Brien 1992, section 3.2).

An element stands for a matrix of units by units, but is held as one coefficient for each term.
Coefficients go in as numbers, `Exact` values or sympy expressions, and come out in sympy.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lattices import bases
from lattices.bases import Basis, as_basis
from lattices.blocks import TJUR, BlockStructure, FactorStructure, Hypothesis
from lattices.rational import ONE, ZERO, Exact, total

if TYPE_CHECKING:
    import sympy

MAX_EXPLICIT = 512
"""The most units for which a matrix of units by units is written out."""


@dataclass(frozen=True)
class RelationshipAlgebra:
    """The span of a structure's summation matrices.

    >>> from lattices.blocks import FactorStructure
    >>> units = FactorStructure({"U": Exact.letter("n")}, {"Mean": [], "U": ["U"]})
    >>> z = RelationshipAlgebra(units).generic("W", "c")
    >>> z.to("E").coefficients
    {'Mean': c_Mean*n - c_Mean + c_U, 'U': -c_Mean + c_U}
    >>> z.trace(), z.determinant()
    (c_U*n, (-c_Mean + c_U)**(n - 1)*(c_Mean*n - c_Mean + c_U))
    """

    structure: BlockStructure

    @property
    def terms(self) -> tuple[str, ...]:
        return self.structure.terms

    def element(self, basis: str, coefficients: Mapping[str, Any]) -> Element:
        """A combination of the matrices W, S or E, by term; a term left out has zero."""
        chosen = as_basis(basis)
        self.structure.require(*bases.DEFINED[chosen])
        for term in coefficients:
            if term not in self.structure.poset:
                raise ValueError(f"{term!r} is not a term: they are {', '.join(self.terms)}")
        values = {term: Exact.of(coefficients.get(term, ZERO)) for term in self.terms}
        return Element(self, chosen, values)

    def generic(self, basis: str, stem: str) -> Element:
        """The element whose coefficient for each term T is the letter `stem_T`."""
        return self.element(basis, {term: Exact.letter(f"{stem}_{term}") for term in self.terms})

    def incidence(self, term: str) -> Element:
        return self.element("W", {term: ONE})

    def summation(self, term: str) -> Element:
        return self.element("S", {term: ONE})

    def idempotent(self, term: str) -> Element:
        return self.element("E", {term: ONE})

    def identity(self) -> Element:
        self.structure.require(Hypothesis.UNITS)
        return self.summation(self.terms[-1])

    def transformation(self, of: str, into: str) -> sympy.Matrix:
        """The matrix T with a = T b, where a is the basis `of` and b the basis `into`."""
        return sympy_matrix(bases.transformation(self.structure, as_basis(of), as_basis(into)))


@dataclass(frozen=True, eq=False, repr=False)
class Element:
    """A matrix of the algebra, in one basis. Sums and products keep the basis of the left operand.

    `*` and `@` both multiply two elements; `*` and `/` also take a scalar.
    """

    algebra: RelationshipAlgebra
    basis: Basis
    values: Mapping[str, Exact]

    @property
    def coefficients(self) -> dict[str, sympy.Expr]:
        return {term: value.to_sympy() for term, value in self.values.items()}

    @property
    def _structure(self) -> BlockStructure:
        return self.algebra.structure

    def to(self, basis: str) -> Element:
        """The same matrix in the basis W, S or E."""
        into = as_basis(basis)
        values = bases.convert(self._structure, self.values, self.basis, into)
        return Element(self.algebra, into, values)

    def substitute(self, values: Mapping[Any, Any]) -> Element:
        """With values put in for letters, in the coefficients and in the structure's orders."""
        named = {str(letter): value for letter, value in values.items()}
        structure = self._structure
        if not structure.size.letters.isdisjoint(named):
            structure = structure.substitute(named)
        known = {term: value.substitute(named) for term, value in self.values.items()}
        return Element(RelationshipAlgebra(structure), self.basis, known)

    def eigenvalues(self) -> dict[str, sympy.Expr]:
        """The eigenvalue on the range of each idempotent that is not zero."""
        return {term: value.to_sympy() for term, value in self._spectrum().items()}

    def trace(self) -> sympy.Expr:
        structure = self._structure
        if self.basis == "E":
            return total(structure.df[t] * value for t, value in self.values.items()).to_sympy()
        return (structure.size * total(self.to("S").values.values())).to_sympy()

    def determinant(self) -> sympy.Expr:
        """The product of the eigenvalues, each to the power of its df."""
        import sympy

        self._structure.require(Hypothesis.UNITS)
        df = self._structure.df
        return sympy.Mul(*(value ** df[t].to_sympy() for t, value in self.eigenvalues().items()))

    def positive_definite(self) -> list[sympy.Basic]:
        """The inequalities that together say that the matrix is positive definite.

        One that holds is left out, and one that cannot hold is sympy's `false`.
        """
        import sympy

        self._structure.require(Hypothesis.UNITS)
        conditions = dict.fromkeys(value > 0 for value in self.eigenvalues().values())
        return [condition for condition in conditions if condition is not sympy.true]

    def inverse(self) -> Element:
        """The inverse, in the basis E, where its coefficients are short."""
        self._structure.require(Hypothesis.UNITS)
        spectrum = self._spectrum()
        for term, value in spectrum.items():
            if not value:
                raise ZeroDivisionError(f"the matrix is singular: its eigenvalue for {term} is 0")
        return self.algebra.element("E", {term: 1 / value for term, value in spectrum.items()})

    def entries(self) -> bases.Matrix:
        """The matrix of units by units. The coefficients may have letters, the orders none."""
        import numpy as np

        from lattices.partition import Partition

        size = self._structure.size
        if not size.is_number or size.to_fraction() > MAX_EXPLICIT:
            raise ValueError(f"a matrix is written out for up to {MAX_EXPLICIT} units, not {size}")
        partitions = self._structure.partitions()
        # Two pairs of units have the same entry if they share the same terms' classes, of the
        # same sizes. A divisor of zero stands for a pair that shares no class.
        n = int(size.to_fraction())
        kinds, divisors = Partition.trivial(n * n), []
        for term, value in bases.unfolded(self._structure, self.values, self.basis).items():
            if value:
                codes, counts = partitions[term].codes, partitions[term].counts
                sizes = counts[codes] if self.basis == "E" else 1
                shared = np.where(np.equal.outer(codes, codes), sizes, 0).ravel()
                kinds *= Partition(shared)
                divisors.append((value, shared.astype(np.int16)))
        distinct = [
            total(value / int(by[pair]) for value, by in divisors if by[pair])
            for pair in kinds.representatives
        ]
        return [[distinct[kind] for kind in row] for row in kinds.codes.reshape(n, n).tolist()]

    def to_matrix(self) -> sympy.Matrix:
        """`entries` as a sympy matrix."""
        return sympy_matrix(self.entries())

    def _spectrum(self) -> dict[str, Exact]:
        return {t: value for t, value in self.to("E").values.items() if self._structure.df[t]}

    def _same_algebra(self, other: Element) -> Element:
        if other.algebra != self.algebra:
            raise ValueError("the two elements belong to different structures")
        return other

    def _with(self, values: Mapping[str, Exact]) -> Element:
        return Element(self.algebra, self.basis, values)

    def __add__(self, other: Element) -> Element:
        if not isinstance(other, Element):
            return NotImplemented
        theirs = self._same_algebra(other).to(self.basis).values
        return self._with({term: value + theirs[term] for term, value in self.values.items()})

    def __radd__(self, other: int) -> Element:
        return self if other == 0 else NotImplemented  # so that sum() works

    def __neg__(self) -> Element:
        return self * -1

    def __sub__(self, other: Element) -> Element:
        return self + -other

    def __matmul__(self, other: Element) -> Element:
        if not isinstance(other, Element):
            return NotImplemented
        mine, theirs = self.to("E").values, self._same_algebra(other).to("E").values
        return self.algebra.element("E", {t: mine[t] * theirs[t] for t in mine}).to(self.basis)

    def __mul__(self, other: Any) -> Element:
        if isinstance(other, Element):
            return self @ other
        scalar = Exact.of(other)
        return self._with({term: value * scalar for term, value in self.values.items()})

    __rmul__ = __mul__

    def __truediv__(self, scalar: Any) -> Element:
        return self * (1 / Exact.of(scalar))

    def __pow__(self, exponent: int) -> Element:
        if exponent < 0:
            return self.inverse() ** -exponent
        if exponent == 0:
            return self.algebra.identity()
        powers = {term: value**exponent for term, value in self.to("E").values.items()}
        return self.algebra.element("E", powers).to(self.basis)

    def __eq__(self, other: object) -> bool:
        """Whether the two are the same matrix, which a term with no df does not affect."""
        if not isinstance(other, Element) or other.algebra != self.algebra:
            return NotImplemented
        if self.basis == other.basis and self.values == other.values:
            return True
        spectral = not self._structure.failure(*TJUR, Hypothesis.REGULAR)
        if spectral or self.basis == other.basis == "E":
            return self._spectrum() == other._spectrum()
        if isinstance(self._structure, FactorStructure):
            return self.to("S").values == other.to("S").values
        return self.entries() == other.entries()

    def __repr__(self) -> str:
        parts = [
            f"{self.basis}[{term}]" if value == 1 else f"({value})*{self.basis}[{term}]"
            for term, value in self.values.items()
            if value
        ]
        return " + ".join(parts) or "0"


def sympy_matrix(rows: bases.Matrix) -> sympy.Matrix:
    from sympy import S
    from sympy.polys.domains import EXRAW
    from sympy.polys.matrices import DomainMatrix

    # sympy.Matrix(rows) would inspect every entry again, which is most of the work.
    entries = bases.mapped(Exact.to_sympy, rows)
    sparse = [{j: value for j, value in enumerate(row) if value is not S.Zero} for row in entries]
    filled = {i: row for i, row in enumerate(sparse) if row}
    return DomainMatrix(filled, (len(rows), len(rows[0])), EXRAW).to_Matrix()
