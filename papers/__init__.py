"""Published designs and tables, as data, and their reproduction."""

from typing import TYPE_CHECKING

from lattices.lazy import exports

if TYPE_CHECKING:
    from papers.catalogue.report import Catalogue, example, examples
    from papers.report import Reproduction, reproduce

__all__ = ["Catalogue", "Reproduction", "example", "examples", "reproduce"]

__getattr__, __dir__ = exports(
    __name__,
    {
        "Catalogue": "catalogue.report",
        "Reproduction": "report",
        "example": "catalogue.report",
        "examples": "catalogue.report",
        "reproduce": "report",
    },
)
