"""What `ems power` returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar

from ems.errors import EmsError
from ems.formula.terms import Term
from ems.output.expressions import exact
from ems.output.naming import RowNotation
from ems.output.report import FORMATS, Report, Style
from ems.planning import printing
from ems.planning.chart import chart
from lattices.rational import Exact

if TYPE_CHECKING:
    from sympy import Expr

    from ems.output.document import Document
    from ems.planning.alternatives import Alternative, Outcome
    from ems.planning.assumptions import Assumptions
    from ems.tables import Table


@dataclass(frozen=True)
class TestPower:
    """The power of the test of `Table.rows[row]`."""

    __test__ = False

    row: int
    term: str
    exact: bool
    """Whether the ratio is a multiple of a noncentral F, given normality."""
    lower_bound: bool
    """Whether the power depends on which levels differ, and is at least that given."""
    outcomes: tuple[Outcome | None, ...]
    """One for each value of the letter, or just one; None where the test does not exist."""
    smallest: Expr | None = None
    """The least value of the letter that reaches the target, and `reached` the power there."""
    reached: float | None = None

    @staticmethod
    def of(
        table: Table,
        test: Alternative,
        outcomes: Sequence[Outcome | None],
        solution: tuple[Fraction, float | None] | None = None,
    ) -> TestPower:
        found = (Exact.of(solution[0]).to_sympy(), solution[1]) if solution else (None, None)
        term = table.rows[test.row].term
        return TestPower(test.row, term, test.exact, test.lower_bound, tuple(outcomes), *found)

    @property
    def curve(self) -> tuple[float | None, ...]:
        return tuple(each.power if each else None for each in self.outcomes)

    @property
    def power(self) -> float | None:
        """None if there is a curve of several values instead."""
        return self.curve[0] if len(self.outcomes) == 1 else None


@dataclass(frozen=True, repr=False, eq=False)
class Power(Report):
    """The power of tests at the level `alpha`: once, or at the `values` of one `letter`."""

    formats: ClassVar[tuple[str, ...]] = (*FORMATS, "svg")

    table: Table
    assumptions: Assumptions
    alpha: float
    tests: tuple[TestPower, ...]
    notes: tuple[str, ...]
    letter: str | None = None
    values: tuple[Fraction, ...] = ()
    target: float | None = None

    def document(self, style: Style) -> Document:
        return printing.document(self, style)

    def records(self, style: Style) -> Document:
        return printing.records(self, style)

    def render(self, format: str = "text", *, standalone: bool = False, **style: str) -> str:
        if format != "svg":
            return super().render(format, standalone=standalone, **style)
        if self.letter is None:
            raise EmsError("a curve needs a letter to vary", hint="add, say, --vary n=2..20")
        return chart(self, RowNotation(self.table, Style(**style)))

    def to_dict(self) -> dict[str, Any]:
        return {
            "version": 1,
            "model": self.table.design.model,
            "alpha": self.alpha,
            "components": _by_name(self.assumptions.components),
            "thetas": _by_name(self.assumptions.thetas),
            "letter": self.letter,
            "target": self.target,
            "notes": [*printing.remarks(self, RowNotation(self.table)), *self.notes],
            "tests": list(map(self._record, self.tests)),
        }

    def _record(self, test: TestPower) -> dict[str, Any]:
        path = list(self.table.rows[test.row].path)
        record = {"path": path, "term": test.term, "row": test.row, "exact": test.exact}
        record["lower_bound"] = test.lower_bound
        outcomes = list(map(_outcome, test.outcomes))
        if self.letter is None:
            return record | outcomes[0]
        points = zip(self.values, outcomes, strict=True)
        record["curve"] = [{"value": str(value), **outcome} for value, outcome in points]
        if self.target is not None:
            smallest = None if test.smallest is None else exact(test.smallest)
            record |= {"smallest": smallest, "power": test.reached}
        return record


def _by_name(values: Mapping[Term, Exact]) -> dict[str, str]:
    return {term.name: exact(value) for term, value in values.items()}


def _outcome(outcome: Outcome | None) -> dict[str, Any]:
    if outcome is None:
        return dict.fromkeys(("power", "df", "noncentrality", "scale"))
    return asdict(outcome) | {"df": list(outcome.df)}
