"""Strategies for small experiments: formulae, with a layout that fits them."""

from dataclasses import dataclass, field
from itertools import product

from hypothesis import assume
from hypothesis import strategies as st

from lattices.poset import Poset


@dataclass
class Experiment:
    formulae: list
    data: dict
    random: list = field(default_factory=list)
    orders: dict = field(default_factory=dict)
    assign: list = field(default_factory=list)
    replicates: int | None = None

    @property
    def roles(self):
        names = [name for name in self.data if name != "y"]
        return {"random": self.random, "fixed": [n for n in names if n not in self.random]}


@st.composite
def nestings(draw, names):
    """Any poset of factors."""
    pairs = [(outer, inner) for i, outer in enumerate(names) for inner in names[i + 1 :]]
    return Poset(names, [pair for pair in pairs if draw(st.integers(0, 2)) == 0])


@st.composite
def formulae(draw, nesting):
    """The terms of a poset, perhaps without some of the interactions."""
    terms = [term for term in nesting.ancestral_sets() if term]
    own = {frozenset([name, *nesting.below(name)]) for name in nesting}
    if draw(st.integers(0, 3)) == 0:
        terms = [term for term in terms if term in own or draw(st.booleans())]
    return " + ".join(".".join(sorted(term)) for term in terms)


@st.composite
def subsets(draw, names):
    return [name for name in names if draw(st.booleans())]


@st.composite
def any_layouts(draw):
    """One to four tiers, from complete crossings through lost units to haphazard labels."""
    sizes = draw(st.lists(st.integers(2, 3), min_size=2, max_size=3))
    units = list(product(*map(range, sizes))) * draw(st.integers(1, 2 if len(sizes) == 2 else 1))
    for _ in range(min(draw(st.sampled_from([0, 0, 1, 3])), len(units) - 3)):
        units.pop(draw(st.integers(0, len(units) - 1)))

    def column():
        levels = draw(st.integers(2, 4))
        if draw(st.booleans()):
            key = [draw(st.integers(0, levels - 1)) for _ in sizes]
            return [sum(k * x for k, x in zip(key, unit, strict=True)) % levels for unit in units]
        return draw(st.permutations([i % levels for i in range(len(units))]))

    data = {name: [unit[i] for unit in units] for i, name in enumerate("ABC"[: len(sizes)])}
    tiers = [draw(formulae(draw(nestings(list(data)))))]
    for names in ("DEF", "GH", "JK")[: draw(st.integers(0, 3))]:
        new = list(names[: draw(st.integers(1, len(names)))])
        shared = [draw(st.sampled_from(list(data)))] if draw(st.integers(0, 3)) == 0 else []
        data |= {name: column() for name in new}
        tiers.append(draw(formulae(draw(nestings(shared + new)))))
    random = draw(subsets(list(data)))
    data["y"] = [f"{draw(st.integers(-99, 99)) / 10:.1f}" for _ in units]
    return Experiment(tiers, data, random)


@st.composite
def assigned(draw):
    """Orthogonal designs in one to three tiers, whose assignments follow from their making.

    Each level of a factor is a string of digits. A later factor takes over one digit of an earlier
    one, perhaps shifted by other digits as in a Latin square.
    """
    names = list("ABCD"[: draw(st.integers(1, 4))])
    nesting = draw(nestings(names))
    digits = [(name, draw(st.integers(2, 3))) for name in names]
    digits += [(draw(st.sampled_from(names)), 2) for _ in range(draw(st.integers(0, 2)))]
    replicates = draw(st.sampled_from([None, None, 2]))
    units = list(product(*(range(base) for _, base in digits))) * (replicates or 1)
    assume(len(units) <= 48)
    held = {name: [i for i, (of, _) in enumerate(digits) if of == name] for name in names}
    terms = {name: {name, *nesting.below(name)} for name in names}
    tiers, assign, free = [draw(formulae(nesting))], [], dict(held)
    for new in ("EFG", "HJ")[: draw(st.integers(0, 2))]:
        taken = {}
        for name in new[: draw(st.integers(1, len(new)))]:
            if choices := [target for target, left in free.items() if left]:
                target = draw(st.sampled_from(choices))
                count = draw(st.integers(1, len(free[target])))
                taken[name], free[target] = free[target][:count], free[target][count:]
                assign.append(f"{name}={target}")
        if taken:
            crossed = [name for name in names if free.get(name) == held[name]]
            shared = [name for name in crossed if terms[name] == {name}][:1]
            shared = shared if draw(st.booleans()) else []
            tiers.append(draw(formulae(Poset([*shared, *taken]))))
            held, free = (
                held | taken,
                {**taken, **{n: v for n, v in free.items() if n not in shared}},
            )
    data = {name: [tuple(unit[i] for i in at) for unit in units] for name, at in held.items()}
    data = {name: ["-".join(map(str, level)) for level in column] for name, column in data.items()}
    orders = {name.lower(): len(set(column)) for name, column in data.items()}
    return Experiment(tiers, data, draw(subsets(list(data))), orders, assign, replicates)


@st.composite
def keyed(draw):
    """Two or three tiers of two-level factors, confounded by any design key."""
    widths = draw(st.sampled_from([(1, 2), (2, 2), (1, 1, 2), (1, 2, 1), (2, 1, 1), (1, 3)]))
    names, units = list("ABC"[: len(widths)]), range(2 ** sum(widths))
    data, shift = {}, 0
    for name, width in zip(names, widths, strict=True):
        data[name], shift = [unit >> shift & 2**width - 1 for unit in units], shift + width
    tiers = [draw(formulae(draw(nestings(names))))]
    for new in ("DEF", "GH")[: draw(st.integers(1, 2))]:
        keys = draw(
            st.lists(st.sampled_from(units[1:]), min_size=1, max_size=len(new), unique=True)
        )
        for name, key in zip(new, keys, strict=False):
            data[name] = [(unit & key).bit_count() % 2 for unit in units]
        shared = ["A"] if draw(st.integers(0, 3)) == 0 else []
        tiers.append("*".join([*new[: len(keys)], *shared]))
    orders = {name.lower(): len(set(column)) for name, column in data.items()}
    return Experiment(tiers, data, draw(subsets(list(data))), orders)
