"""The matrices of a relationship algebra."""

from __future__ import annotations

from collections.abc import Iterator

import ems
from papers.comparison.cells import Cell, ComparedLine, exactly
from papers.comparison.names import Names, factors_of
from papers.printed import Part

_BASES = {"incidence": "W", "summation": "S", "idempotent": "E"}


def transformation(part: Part) -> Iterator[ComparedLine]:
    """A matrix that turns one basis into another. Its transpose does so for coefficients."""
    algebra = ems.matrices(part.request)
    names = Names.of(algebra.design, part.names)
    position = {factors_of(term): i for i, term in enumerate(algebra.terms)}
    matrix = algebra.matrix(part.options["matrix"])
    if part.options.get("transposed"):
        matrix = matrix.T
    for line in part.grid.lines:
        row = position[names.term(line.name)]
        cells = {
            column: exactly(printed, matrix[row, position[names.term(column)]])
            for column, printed in line.cells.items()
        }
        yield ComparedLine.of(line, cells)


def products(part: Part) -> Iterator[ComparedLine]:
    """The matrices of each basis as Kronecker products."""
    algebra = ems.matrices(part.request)
    names = Names.of(algebra.design, part.names)
    forms = {
        (column, factors_of(term)): str(form).replace("⊗", " ⊗ ").replace("−", "-")
        for column in part.grid.columns
        for term, form in algebra.kronecker(_BASES[column]).items()
    }
    for line in part.grid.lines:
        computed = {column: forms[column, names.term(line.name)] for column in line.cells}
        cells = {c: Cell(text, computed[c], text == computed[c]) for c, text in line.cells.items()}
        yield ComparedLine.of(line, cells)
