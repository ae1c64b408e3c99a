"""The language of structure formulae (Wilkinson and Rogers 1973; Brien 1992, section 2.2.4)."""

from ems.formula.parser import parse
from ems.formula.terms import ERROR, MEAN, Factors, Structure, Term

__all__ = ["ERROR", "MEAN", "Factors", "Structure", "Term", "parse"]
