"""What every sub-command returns: a result that prints itself in any format."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

from ems.errors import EmsError, suggestion

if TYPE_CHECKING:
    from ems.output.document import Document

FORMATS = ("text", "latex", "markdown", "html", "csv", "json")
CHOICES = {
    "layout": ("formula", "grid"),
    "labels": ("dot", "cross", "hash"),
    "symbol": ("sigma", "phi"),
}


@dataclass(frozen=True)
class Style:
    """How a result is shown. None of this changes what it says."""

    layout: str = "formula"
    """Expectations as a `formula` in each row, or as a `grid` of coefficients."""
    labels: str = "dot"
    """Terms as `A.B` (`dot`), as `A×B` and `B(A)` (`cross`), or as `A#B` and `B[A]` (`hash`)."""
    symbol: str = "sigma"
    """Components as σ² (`sigma`) or as φ (`phi`)."""

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            _check(getattr(self, name), choices, f"choices for {name}")


def _check(choice: object, choices: tuple[str, ...], kind: str) -> None:
    if choice not in choices:
        hint = suggestion(str(choice), choices, kind)
        raise EmsError(f"{choice} is not one of the {kind}", hint=hint)


class Report(ABC):
    """A subclass gives `document` and `to_dict`; a dataclass needs `repr=False`."""

    formats: ClassVar[tuple[str, ...]] = FORMATS

    @abstractmethod
    def document(self, style: Style) -> Document:
        """What is printed."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The result as JSON holds it: exact values are strings in Python syntax."""

    def records(self, style: Style) -> Document:
        """The document whose tables are written as CSV."""
        return self.document(style)

    def render(self, format: str = "text", *, standalone: bool = False, **style: str) -> str:
        """The result in a format, with a final newline.

        `standalone` makes LaTeX or HTML a whole document. The other keywords are those of `Style`.
        """
        _check(format, self.formats, "formats")
        for name in style:
            _check(name, tuple(each.name for each in fields(Style)), "options of style")
        chosen = Style(**style)
        if format == "json":
            return json.dumps(self.to_dict(), ensure_ascii=False, indent=2, allow_nan=False) + "\n"
        document = self.records(chosen) if format == "csv" else self.document(chosen)
        return render(document, format, standalone=standalone)

    def __str__(self) -> str:
        return self.render().rstrip("\n")

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        from ems.output.html import STYLESHEET

        return f"<style>{STYLESHEET}</style>\n{self.render('html')}"

    def _repr_markdown_(self) -> str:
        # A notebook exported to PDF takes this. LaTeX would need packages that it does not load.
        return self.render("markdown")


def render(document: Document, format: str, *, standalone: bool = False) -> str:
    """A document as text, LaTeX, Markdown, HTML or CSV."""
    _check(format, FORMATS[:-1], "formats")
    renderer = import_module(f"ems.output.{format}")
    if standalone and format in ("latex", "html"):
        return str(renderer.standalone(document))
    return str(renderer.render(document))
