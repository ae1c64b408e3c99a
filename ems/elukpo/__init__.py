"""Four routes to the least-squares fit of a non-orthogonal experiment (Elukpo 1967).

Each takes a design as `ems.table` does, with `data` and `response`, and treats every term as fixed.
Each returns a `Solution`: printed, it shows the steps, and its `constants` are the same whichever
route was taken.

>>> data = {"Block": [1, 1, 2, 2, 3, 3], "Diet": list("abacbc"), "Gain": [4, 7, 5, 9, 6, 8]}
>>> for route in (harvey, plackett, tocher, kuiper):
...     print(route("Block + Diet", data=data, response="Gain").constants["Diet"])
{('a',): -7/3, ('b',): 1/3, ('c',): 2}
{('a',): -7/3, ('b',): 1/3, ('c',): 2}
{('a',): -7/3, ('b',): 1/3, ('c',): 2}
{('a',): -7/3, ('b',): 1/3, ('c',): 2}
"""

from ems.elukpo.augmented import Plackett, plackett
from ems.elukpo.iteration import Kuiper, kuiper
from ems.elukpo.omega import Tocher, tocher
from ems.elukpo.reduced import Harvey, harvey
from ems.elukpo.solution import Solution

__all__ = [
    "Harvey",
    "Kuiper",
    "Plackett",
    "Solution",
    "Tocher",
    "harvey",
    "kuiper",
    "plackett",
    "tocher",
]
