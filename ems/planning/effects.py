"""The effects of a fixed term given level by level, and the sums of squares that they make."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from flint import fmpq, fmpq_mat

from ems.data.dataset import Response
from ems.decomposition import Decomposition
from ems.design import Design
from ems.design.layout import Layout
from ems.errors import DesignError, LimitError, Span
from ems.expectations import mean_squares
from ems.formula.terms import Factors, Term
from ems.routes import derive
from lattices.gram import echelon, submatrix
from lattices.partition import Partition
from lattices.rational import Exact

MAX_EFFECTS = 2_000

Level = tuple[str, ...]


@dataclass(frozen=True)
class Effects:
    """One value for each level of a term, less what the terms marginal to it can fit."""

    values: Mapping[Level, fmpq]
    theta: Exact


def read_effects(
    decomposition: Decomposition, term: Term, span: Span, number: Callable[[Span], Exact]
) -> Effects:
    design = decomposition.design
    pieces = [span.part(*m.span()) for m in re.compile("[^,]+").finditer(span.text, span.start)]
    if len(pieces) > MAX_EFFECTS:
        hint = "use --theta or --difference"
        raise LimitError(f"there are more effects than the limit of {MAX_EFFECTS:,}", span, hint)
    given = [_rational(number(piece), piece) for piece in pieces]
    sizes = _levels(design, term, span, len(given))
    marginal = design.structures[design.tiers[term]].marginal(term)
    values = _residuals(given, sizes, term, marginal)
    df = decomposition.geometry.dimension(decomposition.effects[term])
    squares = Exact.of(sum((value**2 for value in values), fmpq()))
    return Effects(dict(zip(sizes, values, strict=True)), squares / df if df else squares)


def sums_of_squares(design: Design, effects: Mapping[Term, Effects]) -> list[Exact | None]:
    """μ'Q μ for each row of a layout's table, where μ is the sum of the effects."""
    assert design.layout is not None
    layout, values = design.layout, [v for each in effects.values() for v in each.values.values()]
    denominator = math.lcm(*(int(value.q) for value in values))
    numerators = np.zeros(layout.size, dtype=object)
    for term, each in effects.items():
        scaled = [int(each.values[level] * denominator) for level in _labels(layout, term)]
        numerators += np.array(scaled, dtype=object)[layout.partition(term.factors).codes]
    response = Response("μ", numerators, denominator, np.zeros(layout.size, dtype=bool))
    expected = replace(design, layout=Layout(replace(layout.data, response=response)))
    return [row.ss for row in mean_squares(derive(expected))]


def _rational(value: Exact, span: Span) -> fmpq:
    if not value.is_number:
        raise DesignError(
            "an effect is a number", span, "for a letter, use --difference or --theta"
        )
    return fmpq(*value.to_fraction().as_integer_ratio())


def _levels(design: Design, term: Term, span: Span, given: int) -> dict[Level, int]:
    """The levels in the order in which effects are typed, with their relative replications."""
    if design.layout is not None:
        counts = design.layout.partition(term.factors).counts.tolist()
        sizes = dict(zip(_labels(design.layout, term), counts, strict=True))
        _check_count(term, span, given, Exact.of(len(sizes)))
        return {level: sizes[level] for level in sorted(sizes, key=_natural)}
    orders = [design.orders[name] for name in term.names]
    _check_count(term, span, given, math.prod(orders, start=Exact.of(1)))
    labels = (map(str, range(1, int(order.to_fraction()) + 1)) for order in orders)
    return dict.fromkeys(product(*labels), 1)


def _check_count(term: Term, span: Span, given: int, levels: Exact) -> None:
    if levels == given:
        return
    hint = (
        f"list one for each level, as in {term}=-1,0,1; or give one number, with --difference "
        "(between two levels) or --theta (θ in the table)"
    )
    if given > 1 and not levels.is_number:
        hint = f"give {', '.join(sorted(levels.letters))} a value with --set, or use --difference"
    count = "one effect is" if given == 1 else f"{given} effects are"
    raise DesignError(f"{term} has {levels} levels, and {count} given", span, hint)


def _labels(layout: Layout, term: Term) -> list[Level]:
    """Of each class of the term's partition. A factor with no column is numbered by its rows."""
    units, columns = layout.partition(term.factors).representatives, layout.data.columns
    return [
        tuple(
            columns[name].labels[columns[name].codes[unit]] if name in columns else str(unit + 1)
            for name in term.names
        )
        for unit in units.tolist()
    ]


def _natural(level: Level) -> list[tuple[float, list[str]]]:
    """Numbers by value, and words alphabetically, with N2 before N10."""

    def key(label: str) -> tuple[float, list[str]]:
        value = float(label) if re.fullmatch(r"[-+]?[0-9]*\.?[0-9]+", label) else math.inf
        return value, [re.sub("[0-9]+", lambda m: m[0].zfill(20), label.casefold()), label]

    return list(map(key, level))


def _residuals(
    values: Sequence[fmpq], sizes: Mapping[Level, int], term: Term, marginal: Sequence[Factors]
) -> list[fmpq]:
    """What is left after a least-squares fit of the marginal terms, over the units."""
    indicators = []
    for factors in marginal:
        kept = [i for i, name in enumerate(term.names) if name in factors]
        classes = Partition.of(tuple(level[i] for i in kept) for level in sizes)
        indicators.append(np.arange(classes.levels)[:, None] == classes.codes)
    plain = np.vstack(indicators).astype(np.int64)
    weighted = plain * np.array(list(sizes.values()))
    normal = fmpq_mat((weighted @ plain.T).tolist())
    pivots, _ = echelon(normal)
    column = fmpq_mat(len(values), 1, list(values))
    fitted = submatrix(normal, pivots, pivots).solve(fmpq_mat(weighted[pivots].tolist()) * column)
    return list((column - fmpq_mat(plain[pivots].T.tolist()) * fitted).entries())
