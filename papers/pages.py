"""What `ems papers` prints: every table in full, or the list of misprints."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import ems
from ems.output import document as doc
from ems.request import Request
from papers import typesetting
from papers.comparison.cells import AGREES, DIFFERS, UNCHECKED, Cell, ComparedLine
from papers.verdicts import ComparedPart, ComparedTable, Difference

Blocks = Iterator[doc.Block]

_COPIES = (
    "Each table is recomputed from its design and compared with the print, to the printed "
    "precision. Our copies were read from scans, so a difference of one symbol may be the copy's "
    "and not the author's. Tables that hold only rules, layouts or data are left out."
)
_SHIFTED = "Our copy shifts coefficients between columns; they are put back in their printed order."
_UNEXPLAINED = "No explanation has been confirmed."
_BLANK = "blank"
_QUASI = ("numerator", "denominator", "ν1", "ν2")


def in_full(tables: Sequence[ComparedTable], diagrams: bool) -> Blocks:
    if len(tables) > 1:
        yield from _summary(tables)
    for table in tables:
        yield _heading(table)
        yield doc.Paragraph(f"{table.printed.title}.")
        yield from _parts(table, diagrams)
        yield from _differences(table)
        if table.unchecked:
            yield doc.Paragraph(["Not checked: ", " ".join(table.unchecked)])


def misprints(tables: Sequence[ComparedTable]) -> Blocks:
    yield doc.Heading("Verdicts", 2)
    yield from _summary(tables)
    for table in tables:
        if table.differences:
            yield _heading(table)
            yield from _differences(table)
    if reasons := [[doc.Code(t.id), ": ", " ".join(t.unchecked)] for t in tables if t.unchecked]:
        yield doc.Heading("What cannot be checked", 2)
        yield doc.Items(reasons)


def _summary(tables: Sequence[ComparedTable]) -> Blocks:
    yield doc.Paragraph(_COPIES)
    columns = [
        doc.Column("Id", wrap=False),
        doc.Column("Subject"),
        doc.Column("Values", "right", wrap=False),
        doc.Column("Verdict", wrap=False),
    ]
    rows = [doc.Row([t.id, t.printed.title, str(t.checked), t.verdict]) for t in tables]
    yield doc.Table(columns, rows)
    counts = Counter(table.verdict for table in tables)
    yield doc.Paragraph(
        f"Tables that agree: {counts[AGREES]}; that differ: {counts[DIFFERS]}; "
        f"unchecked: {counts[UNCHECKED]}. Values compared: {sum(t.checked for t in tables):,}; "
        f"cells that differ: {sum(len(t.differences) for t in tables)}."
    )


def _heading(table: ComparedTable) -> doc.Heading:
    return doc.Heading(f"{table.printed.reference} ({table.id}): {table.verdict}", 2)


def _parts(table: ComparedTable, diagrams: bool) -> Blocks:
    designs: list[Request] = []
    notes: list[str] = []
    for part in table.parts:
        printed = part.printed
        if printed.label:
            yield doc.Heading(f"({printed.label})", 3)
        if printed.request not in designs:
            yield _design(printed.request)
            if diagrams and all(printed.request.tiers != other.tiers for other in designs):
                yield ems.hasse(printed.request).figure()
            designs.append(printed.request)
        yield from _grids(part)
        new = [n for n in (printed.note, _SHIFTED * printed.shifted) if n and n not in notes]
        if new:
            yield doc.Notes(new)
            notes += new


def _design(request: Request) -> doc.Block:
    lines = [[f"Tier {i}: ", doc.Code(formula)] for i, formula in enumerate(request.tiers, 1)]
    flags = [
        f"--{name} {','.join(values)}"
        for name in ("random", "fixed", "assign", "set", "population", "pool")
        if (values := getattr(request, name))
    ]
    if request.keep_aliased:
        flags.append("--keep-aliased")
    if request.data:
        flags.append(f"--data {Path(request.data).name}")
    if request.response:
        flags.append(f"--response {request.response}")
    return doc.Items([*lines, doc.separated(" ", [*map(doc.Code, flags)])] if flags else lines)


def _grids(part: ComparedPart) -> Blocks:
    """The details of the quasi-F ratios stand apart, as they do in print."""
    stub = part.printed.grid.stub.capitalize()
    details = [column for column in part.columns if column in _QUASI]
    yield _side_by_side(stub, part.lines, [c for c in part.columns if c not in details])
    if details:
        tested = [line for line in part.lines if any(column in line.cells for column in details)]
        flat = [replace(line, label=line.place, depth=0) for line in tested]
        yield _side_by_side(stub, flat, details)


def _side_by_side(stub: str, lines: Sequence[ComparedLine], columns: Sequence[str]) -> doc.Table:
    return doc.Table(
        [
            doc.Column(stub, wrap=False),
            doc.Column(wrap=False),
            *(doc.Column(typesetting.heading(c), wrap=c == "SS") for c in columns),
        ],
        [row for line in lines for row in _rows(line, columns)],
    )


def _rows(line: ComparedLine, columns: Sequence[str]) -> Iterator[doc.Row]:
    if not line.cells:
        yield doc.Row([line.label, "", *[""] * len(columns)], indent=line.depth)
        return
    cells = [(column, line.cells.get(column, Cell("", ""))) for column in columns]
    printed = (typesetting.value(column, cell.printed) for column, cell in cells)
    yield doc.Row([line.label, "printed", *printed], indent=line.depth)
    yield doc.Row(["", "computed", *(_computed(column, cell) for column, cell in cells)])


def _computed(column: str, cell: Cell) -> doc.Inline:
    if cell.computed is None:
        return "?"
    value = typesetting.value(column, cell.computed)
    return value if cell.agrees else [doc.Strong("≠"), "\xa0", value or _BLANK]


def _differences(table: ComparedTable) -> Blocks:
    """The cells that differ, under the explanation that they share."""
    groups: dict[str | None, list[Difference]] = {}
    for difference in table.differences:
        groups.setdefault(table.explanation(difference), []).append(difference)
    for explanation, differences in groups.items():
        yield doc.Paragraph(explanation or _UNEXPLAINED)
        yield doc.Items([_difference(each) for each in differences])


def _difference(difference: Difference) -> doc.Inline:
    part, row, column, printed, computed = difference
    return [
        f"{part}: " if part else "",
        [f"{row}, ", typesetting.heading(column)],
        [": printed ", typesetting.value(column, printed) or _BLANK],
        [", computed ", typesetting.value(column, computed) or _BLANK],
    ]
