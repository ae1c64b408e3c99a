"""`ems select`: the simplest models that the data allow, and their estimates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

from ems.arguments import probability
from ems.comparisons.results import Mean
from ems.design import resolve
from ems.errors import DataError
from ems.estimation.results import Components
from ems.modelling.deciding import lattices_of
from ems.output.report import Report, Style
from ems.request import DesignArguments, Formulae, Request
from ems.routes import derive
from ems.selection.comparisons import Comparer
from ems.selection.estimates import estimates
from ems.selection.walks import Walk, expectation_walk, variation_walk
from ems.tables import Table
from ems.tabulation import tabulate

if TYPE_CHECKING:
    from ems.output.document import Document


def select(
    *formulae: Formulae, alpha: float | str = 0.05, **design: Unpack[DesignArguments]
) -> Selection:
    """Choose the variation model, then the expectation model (Brien 1992, section 2.2.8).

    `alpha` is the significance level of each test.
    """
    alpha, request = probability(alpha, "alpha", 0.05), Request.of(*formulae, **design)
    if request.tiers and (request.data is None or request.response is None):
        raise DataError(
            "models are selected by their tests, which need a response",
            hint="give --data FILE --response COLUMN; `ems models` lists the models of a design",
        )
    table = tabulate(derive(resolve(request)))
    (fixed, random), comparer = lattices_of(table), Comparer(table)
    variation = variation_walk(random, comparer, alpha)
    expectation = expectation_walk(fixed, comparer, alpha)
    found = estimates(table.decomposition, variation, expectation)
    notes = (*found.notes, *found.components.notes, *table.notes)
    return Selection(alpha, variation, expectation, found.components, found.means, notes, table)


@dataclass(frozen=True, repr=False, eq=False)
class Selection(Report):
    alpha: float
    variation: Walk
    expectation: Walk
    components: Components
    """Under the selected variation model."""
    means: Mapping[str, tuple[Mean, ...]]
    """Under both selected models, for each term with which the expectation model is written."""
    notes: tuple[str, ...]
    table: Table
    """That of the maximal models."""

    def document(self, style: Style) -> Document:
        from ems.selection.printing import document

        return document(self, style)

    def records(self, style: Style) -> Document:
        from ems.selection.printing import records

        return records(self, style)

    def to_dict(self) -> dict[str, Any]:
        from ems.selection.printing import to_dict

        return to_dict(self)
