"""The estimates of a term's constants that each stratum gives by itself."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack
from scipy.sparse.linalg import splu

from ems.comparisons.generalized import MAX_ENTRIES, dense, indicators_of
from ems.comparisons.model import MAX_LEVELS, FixedModel
from ems.comparisons.results import Stratum
from ems.design import Design
from ems.errors import LimitError
from ems.formula.terms import ERROR, Term
from ems.least_squares import Floats, LeastSquares
from ems.progress import report
from lattices.partition import Partition

_ROUNDING = 1e-10


def strata_of(design: Design) -> list[Term]:
    """The terms of the first tier, or if it is the only one its random terms; then Error."""
    terms = [term for term in design.structures[0].terms if term not in design.pool]
    return [*(t for t in terms if len(design.structures) > 1 or design.is_random(t)), ERROR]


def estimates(
    model: FixedModel, term: Term, strata: Sequence[Term], response: Floats
) -> Iterator[Stratum]:
    """With Q the projector of a stratum, from the equations X'QXβ = X'Qy. Others give none."""
    fit, layout = model.fit, model.layout
    if fit.rank > MAX_LEVELS:
        raise LimitError(f"the model has more than {MAX_LEVELS:,} constants")
    scales = np.array([fit.counts[column] ** -0.5 for column in fit.independent])
    constants = (
        model.constants(term, lambda each: dense(model.means(each), fit.independent)) * scales
    )
    unit = abs(constants).max() or 1.0
    constants /= unit
    scaled = fit.matrix[:, fit.independent] @ diags_array(scales)
    columns = hstack([scaled, csr_array(response[:, None])], format="csr")
    effects = _basis(constants)
    partitions = [Partition.trivial(layout.size)]
    above = _projected(columns, partitions)
    for done, stratum in enumerate(strata):
        report("Estimating in each stratum", done, len(strata))
        partition = layout.partition(stratum.factors)
        if any(each.refines(partition) for each in partitions):
            continue
        partitions = [*(each for each in partitions if not partition.refines(each)), partition]
        products = _projected(columns, partitions)
        df, values = _solved(products - above, constants, effects)
        above = products
        if df:
            labelled = zip(model.labels(term), (values * unit).tolist(), strict=True)
            yield Stratum(stratum.name, df, dict(labelled))


def _projected(columns: csr_array, partitions: Sequence[Partition]) -> Floats:
    """The inner products of some columns, projected on the span of some partitions."""
    if len(partitions) == 1:
        sums = indicators_of(partitions[0]).T @ columns
        return (sums.T @ diags_array(1 / partitions[0].counts) @ sums).toarray()
    span = LeastSquares([p.codes for p in partitions], [p.levels for p in partitions])
    if span.rank * columns.shape[1] > MAX_ENTRIES:
        raise LimitError("the strata have too many levels")
    basis = span.matrix[:, span.independent].astype(float)
    sums = (basis.T @ columns).toarray()
    return sums.T @ splu((basis.T @ basis).tocsc(), "MMD_AT_PLUS_A").solve(sums)


def _solved(products: Floats, constants: Floats, effects: Floats) -> tuple[int, Floats]:
    """The constants, less every direction in which the equations leave them free."""
    values, vectors = np.linalg.eigh(products[:-1, :-1])
    known = values > _ROUNDING
    solution = vectors[:, known] @ (vectors[:, known].T @ products[:-1, -1] / values[known])
    free, found = _basis(constants @ vectors[:, ~known]), constants @ solution
    return effects.shape[1] - free.shape[1], found - free @ (free.T @ found)


def _basis(matrix: Floats) -> Floats:
    """Orthonormal columns that span those of a matrix whose entries are of the order of one."""
    values, vectors = np.linalg.eigh(matrix @ matrix.T)
    return vectors[:, values > _ROUNDING]
