"""Finding the row of column names, among titles and comments, in text or in a sheet."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from statistics import median_high

from ems.data.cells import Cell, text_of
from ems.data.names import Wanted

HEAD = 200
WHITESPACE = " "
ALIGNED = "  "

Record = tuple[int, Sequence[Cell]]


@dataclass(frozen=True)
class Grid:
    """Rows of cells, each with the number of its line. A sheet has no delimiter."""

    origin: str
    records: Callable[[], Iterator[Record]]
    delimiter: str | None = None
    quotes_first_cell: bool = False

    def place(self, line: int) -> str:
        return f"{self.origin}, {'line' if self.delimiter else 'row'} {line}"

    def column(self, position: int) -> str:
        if self.delimiter:
            return str(position + 1)
        from openpyxl.utils import get_column_letter

        return get_column_letter(position + 1)

    @property
    def is_spaced(self) -> bool:
        """Whether an empty cell would leave no trace."""
        return self.delimiter in (WHITESPACE, ALIGNED)


@dataclass(frozen=True)
class Header:
    """A row that may name the columns of a grid, and the first rows beneath it."""

    grid: Grid
    line: int
    names: Sequence[str]
    below: Sequence[Sequence[str]]
    merit: tuple[int, ...]


def find_header(grid: Grid, wanted: Wanted) -> Header | None:
    """The first of the rows that best name the wanted columns, or None in an empty grid."""
    texts = ((line, list(map(text_of, row))) for line, row in grid.records())
    head = list(islice(((line, row) for line, row in texts if not is_blank(row)), HEAD))
    if not head:
        return None
    rows = [row for _, row in head]
    body = [row for row in rows if not row[0].startswith("#")] or rows
    body = body[len(body) // 2 :]
    length, filled = median_high(map(len, body)), median_high(map(_filled, body))
    candidates: list[Header] = []
    first = True
    for index, (line, row) in enumerate(head):
        names = _uncommented(row, grid, length)
        below = rows[index + 1 :]
        fits = _filled(names) >= max(filled - 1, min(filled, 2))
        fits &= grid.delimiter is None or extent(names) <= length + (not grid.is_spaced)
        fits &= filled > 1 or _filled(names) == 1
        found = wanted.among(names)
        if not first and recurs(names, found, below):
            found = []
        plain = names is row
        exact = fits and bool(found) and _filled(names) == len(found)
        merit = (fits and bool(found), len(found), fits, plain, exact, fits and filled > 1)
        candidates.append(Header(grid, line, names, below, merit))
        first &= not (fits and plain and bool(found))
    return max(candidates, key=lambda header: header.merit)


def is_blank(row: Sequence[str]) -> bool:
    """Whether a row is empty, or only rules a line across the table."""
    return all(not cell or (len(cell) > 2 and not cell.strip("-=_:+ ")) for cell in row) and (
        not any(row) or any("---" in cell or "===" in cell for cell in row)
    )


def extent(row: Sequence[str]) -> int:
    """The length of a row without the empty cells at its end."""
    return next((at for at in range(len(row), 0, -1) if row[at - 1]), 0)


def recurs(names: Sequence[str], positions: Sequence[int], below: Sequence[Sequence[str]]) -> bool:
    """Whether a name is also a label in its own column, as A is of a factor A."""
    return any(
        at < len(row) and row[at] == names[at] and row != names for at in positions for row in below
    )


def _filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _uncommented(row: list[str], grid: Grid, length: int) -> list[str]:
    """A row without the `#` that NumPy and gnuplot put before a header."""
    if not row[0].startswith("#") or (row[0] == "#" and len(row) == length):
        return row
    first = row[0].lstrip("# ")
    return row[1:] if grid.is_spaced and not first else [first, *row[1:]]
