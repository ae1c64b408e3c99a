"""Least-squares means, and their comparison by Duncan's multiple range test."""

from __future__ import annotations

from collections.abc import Iterator
from math import sqrt

import ems
from papers.comparison.cells import ComparedLine, rounded
from papers.printed import Part


def means(part: Part) -> Iterator[ComparedLine]:
    """A line is named by a level of each factor of the term, with commas between."""
    found = {mean.level: mean for mean in ems.means(part.options["term"], part.request).means}
    for line in part.grid.lines:
        mean = found[tuple(line.name.split(", "))]
        values = {"mean": mean.mean, "standard error": mean.standard_error}
        cells = {c: rounded(printed, values[c]) for c, printed in line.cells.items() if printed}
        yield ComparedLine.of(line, cells)


def ranges(part: Part) -> Iterator[ComparedLine]:
    """Each difference is scaled to the standard deviation of one unit (Elukpo 1967, section 4)."""
    found = ems.means(part.options["term"], part.request, compare="duncan")
    deviation = sqrt(found.components["Error"])
    for line in part.grid.lines:
        pair = found.difference(*line.name.split(" vs. "))
        assert pair.difference is not None and pair.standard_error and pair.critical
        factor = sqrt(2) * deviation / pair.standard_error
        values = {
            "difference": pair.difference,
            "factor": factor,
            "product": factor * float(pair.difference),
            "critical": factor * pair.critical,
        }
        yield ComparedLine.of(line, {c: rounded(text, values[c]) for c, text in line.cells.items()})
