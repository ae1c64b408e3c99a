"""Invariants of G⁻¹F from their residues modulo primes, without working out its long entries.

A value is accepted once two further primes confirm it: a chance of error below 2⁻¹⁰⁰.
"""

import math
from collections.abc import Iterator

from flint import fmpq, fmpq_mat, fmpq_poly, fmpz, fmpz_mat, fmpz_poly, nmod_mat

_CONFIRMATIONS = 2


def trace_of_quotient(gram: fmpq_mat, form: fmpq_mat) -> fmpq:
    """tr(G⁻¹F), for a non-singular G."""
    (left, left_scale), (right, right_scale) = gram.numer_denom(), form.numer_denom()
    residue, modulus, guess, confirmed, next_guess = 0, 1, fmpq(), 0, 0
    for prime, quotient in _quotients(left, right):
        trace = sum(int(quotient[i, i]) for i in range(gram.nrows()))
        confirmed = confirmed + 1 if (guess.p - trace * guess.q) % prime == 0 else 0
        if confirmed == _CONFIRMATIONS:
            break
        residue, modulus = _lifted(residue, modulus, trace, prime), modulus * prime
        if not confirmed and modulus.bit_length() > next_guess:
            guess, next_guess = _fraction(residue, modulus), modulus.bit_length() * 9 // 8
    return guess * left_scale / right_scale


def polynomial_of_quotient(gram: fmpq_mat, form: fmpq_mat) -> fmpz_poly:
    """A multiple of the characteristic polynomial of G⁻¹F."""
    (left, left_scale), (right, right_scale) = gram.numer_denom(), form.numer_denom()
    determinant = int(left.det())
    coefficients, modulus, confirmed = [0] * (gram.nrows() + 1), 1, 0
    for prime, quotient in _quotients(left, right):
        pairs = zip(coefficients, quotient.charpoly().coeffs(), strict=True)
        lifted = [_lifted(old, modulus, int(new) * determinant, prime) for old, new in pairs]
        confirmed = confirmed + 1 if lifted == coefficients else 0
        if confirmed == _CONFIRMATIONS:
            break
        coefficients, modulus = lifted, modulus * prime
    return fmpq_poly(coefficients)(fmpq_poly([0, fmpq(right_scale, left_scale)])).numer()


def _quotients(left: fmpz_mat, right: fmpz_mat) -> Iterator[tuple[int, nmod_mat]]:
    for prime in (each for each in range(2**58 - 1, 2**57, -2) if fmpz(each).is_prime()):
        try:
            yield prime, nmod_mat(left, prime).solve(nmod_mat(right, prime))
        except ZeroDivisionError:
            continue


def _lifted(residue: int, modulus: int, other: int, prime: int) -> int:
    """The integer nearest to zero that has both residues."""
    step = (other - residue) * pow(modulus, -1, prime) % prime
    return residue + modulus * (step - prime if 2 * step > prime else step)


def _fraction(residue: int, modulus: int) -> fmpq:
    """The simplest fraction with this residue (Wang 1981)."""
    bound = math.isqrt(modulus // 2)
    before, top, earlier, bottom = modulus, residue % modulus, 0, 1
    while top > bound:
        times = before // top
        before, top, earlier, bottom = top, before - times * top, bottom, earlier - times * bottom
    return fmpq(top, bottom)
