"""The table as JSON holds it. These keys are a public interface: add to them, and change none."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ems.output.expressions import exact

if TYPE_CHECKING:
    from ems.diagnosis.kinds import Kinds
    from ems.tables import Combination, Line, Ratio, Row, Table, Test


def to_dict(table: Table) -> dict[str, Any]:
    design = table.design
    response = {"response": design.request.response, "ss": optional(table.ss)}
    return {
        "version": 1,
        "model": design.model,
        "sums_of_squares": table.decomposition.kind,
        "tiers": list(design.request.tiers),
        "random": list(design.random),
        "fixed": list(design.fixed),
        "population": exact_values(design.population),
        "df": exact(table.df),
        **(response if table.ss is not None else {}),
        "notes": [*table.notes, *_test_notes(table)],
        "diagnosis": list(table.diagnosis),
        "kinds": table.kinds and _kinds(table.kinds),
        "rows": [_row(row, table) for row in table.rows],
        "lines": list(map(_line, table.lines)),
    }


def optional(value: Any) -> str | None:
    return None if value is None else exact(value)


def exact_values(values: Mapping[str, Any]) -> dict[str, str | None]:
    return {name: optional(value) for name, value in values.items()}


def _kinds(kinds: Kinds) -> dict[str, Any]:
    return {
        "design": kinds.design,
        "structures": list(kinds.structures),
        "failed_conditions": list(kinds.failed_conditions),
    }


def _test_notes(table: Table) -> list[str]:
    from ems.output.naming import RowNotation
    from ems.output.table_notes import about_tests

    return list(about_tests(table, RowNotation(table)))


def _row(row: Row, table: Table) -> dict[str, Any]:
    record: dict[str, Any] = {
        "path": list(row.path),
        "term": row.term,
        "df": exact(row.df),
        "efficiency": optional(row.efficiency),
        "harmonic": row.harmonic,
        "random": exact_values(row.random),
        "fixed": exact_values(row.fixed),
        "test": row.test and _test(row.test, table),
    }
    if row.test is None:
        record["untested"] = row.untested
    if row.pooled:
        record |= {"pooled": True, "members": list(row.members)}
    if row.ss is not None:
        record |= {"ss": exact(row.ss), "ms": exact(row.ms)}
    return record


def _line(line: Line) -> dict[str, Any]:
    return {
        "path": list(line.path),
        "tier": line.tier,
        "df": exact(line.df),
        "efficiency": optional(line.efficiency),
        "harmonic": line.harmonic,
        **({} if line.ss is None else {"ss": exact(line.ss)}),
        "row": line.row,
    }


def _test(test: Test, table: Table) -> dict[str, Any]:
    sides = (test.numerator, test.denominator)
    return {
        "against": _pairs(test.against),
        "hypothesis": list(test.hypothesis),
        "exact": test.exact,
        "unique": test.unique,
        "satterthwaite": _satterthwaite(test.against, table),
        **_ratio(test.ratio),
        "sums_only": {
            "numerator": _pairs(test.numerator),
            "denominator": _pairs(test.denominator),
            "satterthwaite": [_satterthwaite(side, table) for side in sides],
            **_ratio(test.sums_only),
        },
    }


def _pairs(combination: Combination) -> list[list[Any]]:
    return [[index, exact(coefficient)] for index, coefficient in combination]


def _ratio(ratio: Ratio | None) -> dict[str, Any]:
    return {} if ratio is None else {"F": ratio.F, "df": list(ratio.df), "p": ratio.p}


def _satterthwaite(combination: Combination, table: Table) -> str:
    """The df of a combination, with `MS_3` for the mean square of `rows[3]`."""
    if len(combination) == 1:
        return exact(table.rows[combination[0][0]].df)
    terms, shares = zip(*(_share(i, c, table.rows[i].df) for i, c in combination), strict=True)
    whole = "".join(terms).removeprefix(" + ").lstrip()
    return f"({whole})**2/({' + '.join(shares)})"


@lru_cache(maxsize=1 << 12)
def _share(index: int, coefficient: Any, df: Any) -> tuple[str, str]:
    factor = exact(coefficient)
    if factor in ("1", "-1"):
        sign = "+" if factor == "1" else "-"
        return f" {sign} MS_{index}", f"MS_{index}**2/({exact(df)})"
    term = f"({factor})*MS_{index}"
    return f" + {term}", f"({term})**2/({exact(df)})"
