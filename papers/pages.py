"""What `ems papers` prints: every table in full, or the list of misprints."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from ems.output import document as doc
from ems.output.report import Style
from ems.request import Request
from papers import showing, typesetting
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
_APART = (("MS", "F"), ("numerator", "denominator", "ν1", "ν2"), ("projector",))
_MOST_PAIRED = 3
_LONG = ("incidence", "terms")


def in_full(tables: Sequence[ComparedTable], diagrams: bool) -> Blocks:
    if len(tables) > 1:
        yield from _summary(tables)
    for table in tables:
        if diagrams and table.parts and len(tables) > 1:
            yield doc.PageBreak()
        yield _heading(table)
        yield doc.Paragraph(f"{table.printed.title}.")
        yield from _parts(table, diagrams)
        yield from _differences(table)
        if table.unchecked:
            yield doc.Paragraph(["Not checked: ", " ".join(table.unchecked)])


def misprints(tables: Sequence[ComparedTable]) -> Blocks:
    yield doc.Heading("Misprints in the published tables")
    yield doc.Paragraph(["This list is written by ", doc.Code("ems papers --differences"), "."])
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
            yield showing.formulae(printed.request)
            if diagrams and all(printed.request.tiers != other.tiers for other in designs):
                yield showing.diagrams(printed.request, Style())
            designs.append(printed.request)
        yield from _grids(part)
        new = [n for n in (printed.note, _SHIFTED * printed.shifted) if n and n not in notes]
        if new:
            yield doc.Notes(new)
            notes += new


def _grids(part: ComparedPart) -> Blocks:
    """Expectations, the analysis of the data, and the details of quasi-F ratios stand apart."""
    stub = part.printed.grid.stub.capitalize()
    apart = _APART if len(part.columns) > _MOST_PAIRED else ()
    first = [column for column in part.columns if not any(column in group for group in apart)]
    yield _grid(stub, part.lines, first)
    for group in apart:
        if columns := [column for column in part.columns if column in group]:
            yield _grid(stub, _lines_with(columns, part.lines), columns)


def _lines_with(columns: Sequence[str], lines: Sequence[ComparedLine]) -> list[ComparedLine]:
    """The lines that have a value in one of the columns, and those that they stand under."""
    places = [f"{line.place} > " for line in lines if not line.cells.keys().isdisjoint(columns)]
    return [line for line in lines if any(p.startswith(f"{line.place} > ") for p in places)]


def _grid(stub: str, lines: Sequence[ComparedLine], columns: Sequence[str]) -> doc.Table:
    """Each computed value is beside the printed one, or beneath it if there are many columns."""
    paired = len(columns) <= _MOST_PAIRED and not any(c in _LONG for c in columns)
    headings = [typesetting.heading(column) for column in columns]
    if paired:
        headings = [each for heading in headings for each in (heading, "computed")]
    rows = []
    for line in lines:
        cells = [(column, line.cells.get(column, Cell("", ""))) for column in columns]
        printed = [typesetting.value(column, cell.printed) for column, cell in cells]
        computed = [_computed(column, cell) for column, cell in cells]
        if paired:
            both = (each for pair in zip(printed, computed, strict=True) for each in pair)
            rows.append(doc.Row([line.label, *both], indent=line.depth))
        elif any(printed) or any(computed):
            rows.append(doc.Row([line.label, "printed", *printed], indent=line.depth))
            rows.append(doc.Row(["", "computed", *computed]))
        else:
            rows.append(doc.Row([line.label, "", *printed], indent=line.depth))
    titles = [stub, *headings] if paired else [stub, "", *headings]
    return doc.Table([doc.Column(title, wrap=title == "SS") for title in titles], rows)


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
