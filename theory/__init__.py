"""Published statements as executable checks, and the means to state and attack your own."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from theory.checking import check
    from theory.claims import Claim, hypothesis, statement
    from theory.designs import Design, Model
    from theory.statements import STATEMENTS
    from theory.structures import Structure

__all__ = [
    "STATEMENTS",
    "Claim",
    "Design",
    "Model",
    "Structure",
    "check",
    "hypothesis",
    "statement",
]

# Imported on first use, because `ems --help` loads this package to list its command.
_HOMES = {
    "STATEMENTS": "statements",
    "Claim": "claims",
    "Design": "designs",
    "Model": "designs",
    "Structure": "structures",
    "check": "checking",
    "hypothesis": "claims",
    "statement": "claims",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'theory' has no attribute {name!r}")
    return getattr(import_module(f"theory.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
