"""Published statements as executable checks, and the means to state and attack your own."""

from typing import TYPE_CHECKING

from lattices.lazy import exports

if TYPE_CHECKING:
    from theory import hypotheses, strategies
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
    "hypotheses",
    "hypothesis",
    "statement",
    "strategies",
]

__getattr__, __dir__ = exports(
    __name__,
    {
        "STATEMENTS": "statements",
        "Claim": "claims",
        "Design": "designs",
        "Model": "designs",
        "Structure": "structures",
        "check": "checking",
        "hypotheses": "hypotheses",
        "strategies": "strategies",
        "hypothesis": "claims",
        "statement": "claims",
    },
)
