"""Why a row of a table has its df, its components and its test."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

from ems.errors import DesignError, Span, suggestion
from ems.output import document as doc
from ems.output import quasi
from ems.output.naming import RowNotation
from ems.output.notation import as_term
from ems.output.plain import plain
from ems.output.reasons import Reasons
from ems.output.report import CHOICES, Report, Style

if TYPE_CHECKING:
    from ems.tables import Line, Table


@dataclass(frozen=True, repr=False)
class Explanation(Report):
    table: Table
    lines: tuple[Line, ...]

    def document(self, style: Style) -> doc.Document:
        reasons = Reasons(self.table, RowNotation(self.table, style))
        return doc.Document([block for line in self.lines for block in self._blocks(line, reasons)])

    def _blocks(self, line: Line, reasons: Reasons) -> Iterator[doc.Block]:
        yield doc.Heading(reasons.notation.line_name(line), 2)
        yield doc.Paragraph([doc.Strong("Degrees of freedom."), " ", reasons.df(line)])
        if line.row is None:
            return
        row = self.table.rows[line.row]
        yield doc.Paragraph([doc.Strong("Expected mean square."), " ", reasons.expectation(row)])
        yield doc.Items([reason for _, reason in reasons.components(line)])
        yield doc.Paragraph([doc.Strong("Test."), " ", reasons.test(line.row)])
        if quasi.is_quasi(row.test):
            yield from quasi.spelt_out(self.table, line.row, reasons.notation)

    def to_dict(self) -> dict[str, Any]:
        reasons = Reasons(self.table, RowNotation(self.table))
        records = [
            {
                "path": list(line.path),
                "row": line.row,
                "df": plain(reasons.df(line)),
                "components": {term: plain(reason) for term, reason in reasons.components(line)},
                "test": None if line.row is None else plain(reasons.test(line.row)),
            }
            for line in self.lines
        ]
        return {"version": 1, "explanations": records}


def explanation(table: Table, *sources: str | int) -> Explanation:
    """Of every line that a source names: `A.B`, `Plots`, `Residual (Plots)`, `Plots > Residual`.

    A number is an index in `table.rows`.
    """
    found = [line for source in sources for line in _lines_named(table, source)]
    return Explanation(table, tuple({id(line): line for line in found}.values()))


def _lines_named(table: Table, source: str | int) -> list[Line]:
    if isinstance(source, str):
        found = _by_name(table, source) or _by_path(table, source)
    elif isinstance(source, Integral | int):
        found = [line for line in table.lines if line.row == source]
    else:
        hint = "give its name, or its index in the table's rows"
        raise DesignError(f"a source cannot be given as a {type(source).__name__}", hint=hint)
    if found:
        return found
    names = dict.fromkeys(map(RowNotation(table).line_name, table.lines))
    hint = suggestion(str(source), names, "sources")
    raise DesignError(
        f"{source} is not a source of this table", Span.whole(str(source), "explain"), hint
    )


def _by_name(table: Table, source: str) -> list[Line]:
    """As printed, in any style of label."""
    wanted = "".join(source.split())
    for labels in CHOICES["labels"]:
        notation = RowNotation(table, Style(labels=labels))
        found = [e for e in table.lines if "".join(notation.line_name(e).split()) == wanted]
        if found:
            return found
    return []


def _by_path(table: Table, source: str) -> list[Line]:
    """By the end of a path, or else by `NAME (PLACE)`; a factor stands for its term."""
    notation = RowNotation(table)

    def names(text: str, term: str) -> bool:
        pieces = re.findall(r"`[^`]*`|[^.:*#×()\[\]`]+", text)
        typed = {piece.strip("` ") for piece in pieces} - {""}
        return notation.innermost(term).factors <= typed <= as_term(term).factors

    def follows(path: tuple[str, ...], steps: list[str]) -> bool:
        above = iter(path[:-1])
        return names(steps[-1], path[-1]) and all(
            any(names(step, term) for term in above) for step in steps[:-1]
        )

    readings = [re.findall(r"(?:`[^`]*`|[^>/])+", source) or [""]]
    if placed := re.fullmatch(r"([^(]+)\((.+)\)\s*", source):
        readings.append([*placed[2].split(","), placed[1]])
    matches = ([line for line in table.lines if follows(line.path, steps)] for steps in readings)
    return next(filter(None, matches), [])
