"""Inline content as one line of Unicode text."""

from __future__ import annotations

import re
from functools import lru_cache

from ems.output.document import Inline, Span, spans
from ems.output.maths import Accented, Atom, Math, Quotient, Run, Scripted

ACCENTS = {"hat": "\u0302", "bar": "\u0304", "tilde": "\u0303"}

_RAISED = str.maketrans("0123456789−+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """With a space for each control character, so that a name cannot command a terminal."""
    return _CONTROL.sub(" ", text)


def plain(inline: Inline) -> str:
    return "".join(map(span_text, spans(inline)))


def span_text(span: Span) -> str:
    if isinstance(span, Math):
        return _maths(span)
    return printable(span if isinstance(span, str) else span.text)


@lru_cache(maxsize=1 << 16)
def _maths(node: Math) -> str:
    match node:
        case Run(parts):
            return "".join(map(_maths, parts))
        case Atom(text, kind):
            return f" {text} " if kind == "sign" else printable(text)
        case Scripted(base, sub, sup):
            return _maths(base) + (_above(sup) if sup else "") + (_below(sub) if sub else "")
        case Quotient():
            return _maths(node.flattened())
        case Accented(base, accent):
            text = _maths(base)
            return text[:1] + ACCENTS[accent] + text[1:]
    raise TypeError(f"{node!r} is not mathematics")


def _above(node: Math) -> str:
    text = _maths(node)
    if re.fullmatch("[0-9−+′″*]+", text):
        return text.translate(_RAISED)
    return f"^{text}" if len(text) == 1 else f"^({text})"


def _below(node: Math) -> str:
    text = _maths(node)
    return f"_{{{text}}}" if re.search("[ +−/]", text) else f"_{text}"
