"""The user's design, as a model on an explicit layout."""

from __future__ import annotations

from itertools import chain

from ems.design import Design as Description
from ems.design import resolve
from ems.design.layout import Layout
from ems.errors import DesignError, LimitError
from ems.request import Request
from ems.routes import derive
from theory.designs import Design, Model
from theory.specimens import VALUES, small_values, specimen

MAX_UNITS = 128
MAX_TERMS = 32


def read(request: Request) -> tuple[Model, list[str]]:
    """The model, and notes on what was supplied or left out in making it."""
    given = resolve(request)
    terms = {
        term for each in given.structures for term in chain(each.terms, *each.pseudoterms.values())
    }
    if len(terms) > MAX_TERMS:
        raise LimitError(
            f"the design has {len(terms):,} terms, and the theorems are checked on explicit "
            f"matrices for up to {MAX_TERMS}",
            hint="leave out some factors or interactions",
        )
    if given.layout is None:
        design, notes = _from_letters(given)
    else:
        design, notes = _from_layout(given, given.layout), list(given.notes)
    if given.model != "unrestricted" or given.pool:
        notes.append(
            "The statements are about the full, unrestricted model, so --model, --population and "
            "--pool change only which factors are random."
        )
    return design.model(given.random), notes


def _require_small(units: int, qualifier: str = "") -> None:
    if units > MAX_UNITS:
        raise LimitError(
            f"the design has {qualifier}{units:,} units, and the theorems are checked on explicit "
            f"matrices for up to {MAX_UNITS}",
            hint="check a smaller design of the same kind, such as two of its replicates",
        )


def _from_layout(given: Description, layout: Layout) -> Design:
    _require_small(layout.size)
    names = (*given.factors, *given.pseudofactors)
    levels = {name: (layout.partition(frozenset([name])).codes + 1).tolist() for name in names}
    return Design(given.request.tiers, levels)


def _from_letters(given: Description) -> tuple[Design, list[str]]:
    table = derive(given)
    choices = small_values(table)
    if not choices:
        raise DesignError(
            f"with its letters from {VALUES[0]} to {VALUES[-1]}, this design has a source with no df",
            hint="give numbers with --set, or a layout with --data",
        )
    _require_small(choices[0][0], "at least " if choices[0][1] else "")
    found = specimen(table, [values for units, values in choices if units <= MAX_UNITS])
    if found is None:
        raise DesignError(
            "the theorems are checked on a layout, and none could be made for this design",
            hint="give one with --data FILE; only orthogonal layouts are made for you",
        )
    design, values = found
    numbers = ", ".join(f"{letter} = {value}" for letter, value in values.items())
    note = f"No layout was given, so one of {design.size} units was made"
    return design, [f"{note}, with {numbers}." if numbers else f"{note}."]
