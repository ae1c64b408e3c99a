"""Inline content as one line of Unicode text."""

from __future__ import annotations

import re
from functools import lru_cache

from ems.output.document import Code, Inline, Span, Strong, spans
from ems.output.maths import Accented, Atom, Math, Quotient, Run, Scripted

ACCENTS = {"hat": "\u0302", "bar": "\u0304", "tilde": "\u0303"}

_RAISED = str.maketrans("0123456789−+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """With a space for each control character, so that a name cannot command a terminal."""
    return _CONTROL.sub(" ", text)


def plain(inline: Inline) -> str:
    return "".join(map(span_text, spans(inline)))


@lru_cache(maxsize=1 << 16)
def span_text(span: Span) -> str:
    match span:
        case Run(parts):
            return "".join(map(span_text, parts))
        case str():
            return printable(span).replace("\xa0", " ")
        case Strong(text) | Code(text):
            return printable(text)
        case Atom(text, kind):
            return f" {text} " if kind == "sign" else printable(text)
        case Scripted(base, sub, sup):
            return span_text(base) + (_above(sup) if sup else "") + (_below(sub) if sub else "")
        case Quotient():
            return span_text(span.flattened())
        case Accented(base, accent):
            text = span_text(base)
            return text[:1] + ACCENTS[accent] + text[1:]
    raise TypeError(f"{span!r} is not mathematics")


def _above(node: Math) -> str:
    text = span_text(node)
    if re.fullmatch("[0-9−+′″*]+", text):
        return text.translate(_RAISED)
    return f"^{text}" if len(text) == 1 else f"^({text})"


def _below(node: Math) -> str:
    text = span_text(node)
    return f"_{{{text}}}" if re.search("[ +−/]", text) else f"_{text}"
