"""The steps of the routes to least squares that Elukpo (1967) works through."""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import sqrt

from ems import elukpo
from ems.design import resolve
from ems.formula.terms import Factors
from papers.comparison.cells import Cell, ComparedLine, exactly, is_given, rounded
from papers.comparison.names import Names
from papers.printed import Part

_STEPS = {"first step": 1, "first two steps": 2}


def constants(part: Part) -> Iterator[ComparedLine]:
    """A matrix with a row and a column for each constant, beside its right side or the estimates.

    A constant is named by its term and then its levels: `Sire.Ration 1 2`.
    """
    fit = getattr(elukpo, part.options.get("route", "harvey"))(part.request)
    names = Names.of(resolve(part.request), part.names)

    def key(label: str) -> tuple[Factors, tuple[str, ...]]:
        term, _, levels = label.partition(" ")
        return names.term(term), tuple(re.findall(r"\w+", levels))

    matrix = getattr(fit, part.options["matrix"])
    labels = fit.labels if matrix.rows == len(fit.labels) else fit.kept
    position = {key(label): i for i, label in enumerate(labels)}
    estimates = {
        (names.term(term), levels): value
        for term, values in fit.constants.items()
        for levels, value in values.items()
    }

    def cell(label: str, column: str, printed: str) -> Cell:
        if column == "estimate":
            return rounded(printed, estimates[key(label)])
        if column == "standard error":
            i = position[key(label)]
            return rounded(printed, sqrt(matrix[i, i] * fit.residual_ss / fit.residual_df))
        if column == "right side":
            return exactly(printed, getattr(fit, part.options["right"])[position[key(label)]])
        return exactly(printed, matrix[position[key(label)], position[key(column)]])

    for line in part.grid.lines:
        cells = {c: cell(line.name, c, printed) for c, printed in line.cells.items() if printed}
        yield ComparedLine.of(line, cells)


def iteration(part: Part) -> Iterator[ComparedLine]:
    """The sums of the first steps of Kuiper's iteration, for each treatment or block in turn."""
    steps = getattr(elukpo.kuiper(part.request), part.options["steps"])
    for level, line in enumerate(part.grid.lines):
        cells = {
            column: Cell.given(printed)
            if is_given(printed)
            else rounded(printed, sum(step[level] for step in steps[: _STEPS[column]]))
            for column, printed in line.cells.items()
        }
        yield ComparedLine.of(line, cells)
