"""Exact, symbolic analysis of variance. Each sub-command of `ems` is a function here."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ems.errors import DataError, DesignError, EmsError, FormulaError, LimitError

if TYPE_CHECKING:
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
    "hasse",
    "matrices",
    "means",
    "models",
    "power",
    "report",
    "select",
    "table",
]

# Each is imported when first used, so that the command starts fast.
_HOMES = {
    "Table": "ems.tables",
    "components": "ems.estimation.components",
    "hasse": "ems.diagrams.hasse",
    "matrices": "ems.algebra.matrices",
    "means": "ems.comparisons.means",
    "models": "ems.modelling.models",
    "power": "ems.planning.calculation",
    "report": "ems.explorer.reporting",
    "select": "ems.selection.select",
    "table": "ems.tabulation",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ems' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
