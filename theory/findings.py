"""The report of a check."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ems.output import document as doc
from ems.output.report import Report, Style
from theory import counterexamples
from theory.claims import Statement
from theory.designs import Design, Model
from theory.statements import STATEMENTS
from theory.verdicts import Verdict

_MEANINGS = {
    "proved": "an identity in letters, for all orders of the structures listed.",
    "holds": "no counterexample among the cases that met the hypotheses.",
}


@dataclass(frozen=True, repr=False)
class Findings(Report):
    """A verdict for each statement, which `findings[id]` gives.

    `design` is the user's, if one was given; otherwise the search had `budget` and `seed`.
    """

    verdicts: tuple[Verdict, ...]
    detailed: bool = False
    design: Design | None = None
    random: tuple[str, ...] = ()
    layout_made: bool = False
    notes: tuple[str, ...] = ()
    budget: int | None = None
    seed: int | None = None

    def __getitem__(self, id: str | Statement) -> Verdict:
        return {each.id: each for each in self.verdicts}[getattr(id, "id", id)]  # type: ignore[index]

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self.verdicts)

    def to_dict(self) -> dict[str, Any]:
        design = self.design and counterexamples.design_to_dict(self.design, self.random)
        return {
            "version": 1,
            "design": design,
            "budget": self.budget,
            "seed": self.seed,
            "notes": list(self.notes),
            "statements": [_to_dict(each) for each in self.verdicts],
        }

    def document(self, style: Style) -> doc.Document:
        blocks: list[doc.Block] = [doc.Paragraph(self._scope())]
        if self.detailed:
            blocks += [block for each in self.verdicts for block in self._in_full(each)]
        else:
            blocks += [self._table(), doc.Notes(self._summary())]
            for each in self.verdicts:
                if each.counterexamples:
                    blocks += [doc.Heading(f"{each.id} fails", 2), *self._failures(each)]
        return doc.Document(blocks, "Published statements, checked")

    def records(self, style: Style) -> doc.Document:
        return doc.Document([self._table()])

    def _scope(self) -> doc.Inline:
        if self.design is None:
            return (
                f"A search of the catalogue and of {self.budget} random designs (seed {self.seed})."
            )
        described = counterexamples.described(self.design, self.random)
        return doc.separated(" ", [["The design is ", described], *self.notes])

    def _table(self) -> doc.Table:
        columns = [doc.Column(each, wrap=False) for each in ("Statement", "Verdict")]
        rows = [doc.Row([each.id, each.verdict, self._evidence(each)]) for each in self.verdicts]
        return doc.Table([*columns, doc.Column("Evidence")], rows)

    def _evidence(self, verdict: Verdict) -> str:
        if verdict.unmet and not verdict.counterexamples:
            return f"needs that {verdict.unmet}"
        if self.design is not None:
            if verdict.counterexample:
                return f"not true that {verdict.counterexample.claim.clause}"
            return (
                "for all orders of " + "; ".join(verdict.proved_for) if verdict.proved_for else ""
            )
        tried = _counted(verdict.designs, "design")
        if verdict.statement.about is Model:
            tried = f"{_counted(verdict.cases, 'model')} of {tried}"
        else:
            tried = _counted(verdict.cases, verdict.statement.about.__name__.lower())
        if verdict.counterexamples:
            return f"in {verdict.failures:,} of {tried}" if verdict.failures else "in letters"
        if verdict.proved_for:
            return f"{tried}; in letters for {len(verdict.proved_for)}"
        return tried

    def _summary(self) -> list[doc.Inline]:
        counts = Counter(each.verdict for each in self.verdicts)
        notes: list[doc.Inline] = [", ".join(f"{name}: {n}" for name, n in counts.items()) + "."]
        if self.design is None:
            notes += [f"{name}: {text}" for name, text in _MEANINGS.items() if counts[name]]
            proved = dict.fromkeys(name for each in self.verdicts for name in each.proved_for)
            if proved:
                notes.append(["In letters: ", _formulae(proved), "."])
        return [*notes, ["For a statement in full, give its id: ", doc.Code("ems check ID"), "."]]

    def _in_full(self, verdict: Verdict) -> Iterator[doc.Block]:
        statement = verdict.statement
        yield doc.Heading(f"{verdict.id}: {verdict.verdict}", 2)
        yield doc.Paragraph(
            [f"{statement.citation}. " if statement.citation else "", statement.text]
        )
        if statement.hypotheses:
            yield doc.Paragraph(f"Hypotheses: {'; '.join(h.text for h in statement.hypotheses)}.")
        if statement.reading:
            yield doc.Paragraph(f"Reading: {statement.reading}")
        if self.design is None or not verdict.counterexamples:
            yield doc.Paragraph(self._conclusion(verdict))
        if verdict.counterexamples:
            yield from self._failures(verdict)

    def _conclusion(self, verdict: Verdict) -> doc.Inline:
        if verdict.counterexamples:
            return f"It fails {self._evidence(verdict)}."
        if verdict.unmet:
            return f"It needs that {verdict.unmet}."
        found = self._evidence(verdict).split(";")[0]
        text = (
            f"No counterexample in {found}." if self.design is None else "It holds on this design."
        )
        if not verdict.proved_for:
            return text
        return [text, " It is an identity for all orders of ", _formulae(verdict.proved_for), "."]

    def _failures(self, verdict: Verdict) -> Iterator[doc.Block]:
        shown = self.design and not self.layout_made and repr(self.design)
        previous = None
        for each in verdict.counterexamples:
            fresh = self.design is None and (each.design_file or each.subject) != previous
            previous = each.design_file or each.subject
            if fresh:
                yield doc.Paragraph(counterexamples.introduction(each))
            yield from counterexamples.worked_out(each.claim, self.detailed)
            if each.design_file and (fresh or (self.detailed and not shown and self.design)):
                yield doc.Preformatted(each.design_file.rstrip("\n"), "toml")
                shown = True
        if f"{verdict.id}-corrected" in STATEMENTS:
            yield doc.Paragraph(["The correction is ", doc.Code(f"{verdict.id}-corrected"), "."])


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _formulae(names: Any) -> doc.Inline:
    return doc.separated("; ", [doc.Code(name) for name in names])


def _about(statement: Statement) -> dict[str, Any]:
    return {
        "citation": statement.citation,
        "statement": statement.text,
        "hypotheses": [each.text for each in statement.hypotheses],
        "reading": statement.reading or None,
    }


def _to_dict(verdict: Verdict) -> dict[str, Any]:
    found = [counterexamples.to_dict(each) for each in verdict.counterexamples]
    return {
        "id": verdict.id,
        "verdict": verdict.verdict,
        **_about(verdict.statement),
        "designs": verdict.designs,
        "cases": verdict.cases,
        "failures": verdict.failures,
        "clauses": dict(verdict.clauses),
        "proved_for": list(verdict.proved_for),
        "unmet": verdict.unmet,
        "counterexample": found[0] if found else None,
        "other_counterexamples": found[1:],
    }


class Index(Report):
    """The published statements, unchecked."""

    def document(self, style: Style) -> doc.Document:
        rows = [doc.Row([each.id, each.text]) for each in STATEMENTS.values()]
        columns = [doc.Column("Statement", wrap=False), doc.Column("What it says")]
        return doc.Document([doc.Table(columns, rows)], "Published statements")

    def to_dict(self) -> dict[str, Any]:
        listed = [{"id": each.id, **_about(each)} for each in STATEMENTS.values()]
        return {"version": 1, "statements": listed}
