"""Published designs and tables, as data, and their reproduction."""

from __future__ import annotations

from importlib import import_module
from typing import Any

_HOMES = {
    "Catalogue": "papers.catalogue.report",
    "Reproduction": "papers.report",
    "example": "papers.catalogue.report",
    "examples": "papers.catalogue.report",
    "reproduce": "papers.report",
}

__all__ = ["Catalogue", "Reproduction", "example", "examples", "reproduce"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'papers' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
