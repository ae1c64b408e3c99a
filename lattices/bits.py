"""Sets of small numbers held as the bits of an integer."""

from collections.abc import Iterable, Iterator


def members(bits: int) -> Iterator[int]:
    """The positions of the ones, lowest first.

    >>> list(members(0b1010))
    [1, 3]
    """
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


def bitset(positions: Iterable[int]) -> int:
    """The integer with ones at these positions."""
    bits = 0
    for position in positions:
        bits |= 1 << position
    return bits
