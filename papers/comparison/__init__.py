"""Ask the public engine for what a part of a table prints, and compare the two cell by cell."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from papers.comparison import algebra, analysis, components, fitting, means, models
from papers.comparison.cells import ComparedLine
from papers.printed import Part

_KINDS: dict[str, Callable[[Part], Iterator[ComparedLine]]] = {
    "analysis": analysis.compare,
    "transformation": algebra.transformation,
    "products": algebra.products,
    "models": models.maximal,
    "lattice": models.lattice,
    "components": components.estimates,
    "equations": components.equations,
    "constants": fitting.constants,
    "iteration": fitting.iteration,
    "means": means.means,
    "ranges": means.ranges,
}


def compare(part: Part) -> Iterator[ComparedLine]:
    return _KINDS[part.kind](part)
