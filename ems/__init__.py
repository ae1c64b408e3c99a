"""Exact, symbolic analysis of variance. Each sub-command of `ems` is a function here."""

from typing import TYPE_CHECKING

from ems.errors import DataError, DesignError, EmsError, FormulaError, LimitError
from lattices.lazy import exports

if TYPE_CHECKING:
    from ems import designfile, elukpo
    from ems.algebra.matrices import matrices
    from ems.comparisons.means import means
    from ems.diagrams.hasse import hasse
    from ems.estimation.components import components
    from ems.explorer.reporting import report
    from ems.modelling.models import models
    from ems.planning.calculation import power
    from ems.selection.select import select
    from ems.tables import Table
    from ems.tabulation import table

__all__ = [
    "DataError",
    "DesignError",
    "EmsError",
    "FormulaError",
    "LimitError",
    "Table",
    "components",
    "designfile",
    "elukpo",
    "hasse",
    "matrices",
    "means",
    "models",
    "power",
    "report",
    "select",
    "table",
]

__getattr__, __dir__ = exports(
    __name__,
    {
        "Table": "tables",
        "components": "estimation.components",
        "designfile": "designfile",
        "elukpo": "elukpo",
        "hasse": "diagrams.hasse",
        "matrices": "algebra.matrices",
        "means": "comparisons.means",
        "models": "modelling.models",
        "power": "planning.calculation",
        "report": "explorer.reporting",
        "select": "selection.select",
        "table": "tabulation",
    },
)
