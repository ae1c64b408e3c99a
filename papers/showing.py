"""A design on the page: its formulae, as the command that gives its table, and its diagrams."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import ems
from ems.output import document as doc
from ems.output.report import Style
from ems.request import ARGUMENTS, Request

_WIDTH = 90


def formulae(request: Request) -> doc.Preformatted:
    """The command for a design's table. A data file is named without its folder.

    >>> print(formulae(Request.of("A*B", random="B", replicates="n")).text)
    ems table "A*B" --random B --replicates n
    """
    lines = ["ems table"]
    for word in (*(f'"{tier}"' for tier in request.tiers), *_flags(request)):
        if len(lines[-1]) + len(word) > _WIDTH:
            lines.append("   ")
        lines[-1] += f" {word}"
    return doc.Preformatted(" \\\n".join(lines), "sh")


def diagrams(request: Request, style: Style) -> doc.Figure:
    """The Hasse diagram of each tier."""
    return ems.hasse(request).figure(style)


def _flags(request: Request) -> Iterator[str]:
    for name in ARGUMENTS:
        flag, value = f"--{name.replace('_', '-')}", getattr(request, name)
        if not value:
            continue
        if value is True:
            yield flag
        elif name == "assign":
            yield from (f"{flag} {_quoted(each)}" for each in value)
        elif name == "data":
            yield f"{flag} {_quoted(Path(value).name)}"
        else:
            yield f"{flag} {_quoted(value if isinstance(value, str) else ','.join(value))}"


def _quoted(word: str) -> str:
    return word if re.fullmatch(r"[\w.,=@/-]+", word) else f'"{word}"'
