"""Canonical efficiency factors, as the non-zero eigenvalues of B⁻¹A for two small matrices."""

from __future__ import annotations

from collections import Counter
from functools import partial

from flint import fmpq, fmpq_mat

from ems.decomposition import Efficiency, Spectrum
from ems.errors import LimitError
from ems.progress import report
from lattices.gram import Gram, echelon, submatrix
from lattices.rational import ONE, Exact

MAX_SPECTRUM = 300


def efficiency(information: fmpq_mat, gram: Gram | None, rank: int, ones: int) -> Efficiency:
    """For a basis L of an effect space, `information` is L'Q L and `gram` is L'L.

    `rank` is that of the information, and `ones` counts further factors of one.
    """
    if not rank or gram is None:
        return Efficiency(ONE, True, lambda: [(ONE, Exact.of(ones))])
    if rank < gram.size:
        pivots, _ = echelon(information)
        rows = submatrix(information, pivots, None)
        information, gram = rows * gram.solve(rows.transpose()), Gram(submatrix(rows, None, pivots))
    common = gram.ratio(information)
    if common is None:
        report("Finding the efficiency factors")
    reciprocals = rank / common if common else Gram(information).trace(gram.matrix)
    uniform = common is not None and (common == 1 or not ones)
    spectrum = partial(_spectrum, information, gram, common, ones)
    return Efficiency(Exact.of((rank + ones) / (reciprocals + ones)), uniform, spectrum)


def _spectrum(information: fmpq_mat, gram: Gram, common: fmpq | None, ones: int) -> Spectrum:
    rational = Counter({fmpq(1): ones})
    irrational = []
    if common is not None:
        rational[common] += gram.size
    elif gram.size > MAX_SPECTRUM:
        raise LimitError(
            f"{gram.size} unequal efficiency factors are more than the limit of {MAX_SPECTRUM} "
            "for a spectrum",
            hint="leave out --spectrum; the table gives their harmonic mean",
        )
    else:
        report("Finding the spectrum")
        for factor, power in gram.solve(information).charpoly().numer().factor()[1]:
            if factor.degree() == 1:
                rational[-fmpq(factor[0], factor[1])] += power
            else:
                irrational.append((tuple(map(int, factor.coeffs())), Exact.of(power)))
    values = sorted((+rational).items())
    return [*((Exact.of(value), Exact.of(count)) for value, count in values), *irrational]
