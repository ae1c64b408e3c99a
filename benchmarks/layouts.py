"""Tables of layouts, beside dense projectors in NumPy. Run `python -m benchmarks.layouts`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

import ems
from benchmarks.measure import in_fresh_process, show
from ems.formula import parse


@dataclass(frozen=True)
class Trial:
    formulae: tuple[str, ...]
    data: dict[str, np.ndarray]


def grid(**orders: int) -> dict[str, np.ndarray]:
    return dict(zip(orders, np.indices(orders.values()).reshape(len(orders), -1), strict=True))


def split_plot(blocks: int) -> Trial:
    data = grid(Blocks=blocks, Plots=3, Subplots=4)
    data |= {"C": (data["Plots"] + data["Blocks"]) % 3, "D": (data["Subplots"] + data["Plots"]) % 4}
    data["y"] = np.random.default_rng(0).integers(0, 10_000, 12 * blocks) / 100
    return Trial(("Blocks/Plots/Subplots", "C*D"), data)


def simple_lattice(k: int = 30) -> Trial:
    data = grid(Reps=2, Blocks=k, Plots=k)
    blocks, plots = data["Blocks"], data["Plots"]
    data["Lines"] = np.where(data["Reps"] == 0, blocks * k + plots, plots * k + blocks)
    return Trial(("Reps/Blocks/Plots", "Lines"), data)


def resolvable(lines: int = 1000, reps: int = 3, k: int = 10) -> Trial:
    data, draw = grid(Reps=reps, Blocks=lines // k, Plots=k), np.random.default_rng(0)
    data["Lines"] = np.concatenate([draw.permutation(lines) for _ in range(reps)])
    return Trial(("Reps/Blocks/Plots", "Lines"), data)


def factorial(factors: int = 8) -> Trial:
    data, names = grid(Blocks=2, Plots=2**factors), "ABCDEFGHIJKL"[:factors]
    data |= {name: data["Plots"] >> i & 1 for i, name in enumerate(names)}
    return Trial(("Blocks/Plots", "*".join(names)), data)


def sensory() -> Trial:
    """The shape of Brien's (1992, section 5.2.4) wine trial: partial confounding at both steps."""
    data = grid(Occasions=2, Intervals=3, Sittings=4, Judges=6, Positions=4)
    intervals, sittings, judges = data["Intervals"], data["Sittings"], data["Judges"]
    pairs = np.array([[[0, 1], [2, 3]], [[0, 2], [1, 3]], [[0, 3], [1, 2]]])
    data["Squares"] = data["Occasions"]
    data["Rows"] = (intervals + judges) % 3
    half = (sittings // 2 + judges // 3) % 2
    data["Columns"] = pairs[intervals, half, (sittings + judges) % 2]
    data["Halfplots"] = data["Positions"] % 2
    data["Trellis"] = (data["Rows"] + data["Columns"]) % 4
    data["Method"] = (data["Halfplots"] + data["Rows"]) % 2
    first = "((Occasions/Intervals/Sittings)*Judges)/Positions"
    return Trial((first, "(Rows*(Squares/Columns))/Halfplots", "Trellis*Method"), data)


TRIALS: dict[str, tuple[Callable[[], Trial], bool]] = {
    "split-plot, 160 blocks of 3 × 4": (partial(split_plot, 160), True),
    "simple lattice, 900 lines": (simple_lattice, True),
    "three-tier sensory, 576 units": (sensory, True),
    "2^8 factorial in 2 complete blocks": (factorial, True),
    "resolvable, 1,000 lines, 3 replicates, blocks of 10": (resolvable, False),
    "split-plot, 100,008 units, with a response": (partial(split_plot, 8_334), False),
    "split-plot, 1,000,008 units, with a response": (partial(split_plot, 83_334), False),
}


def ours(trial: Trial) -> object:
    """The whole table, diagnosis included."""
    response = "y" if "y" in trial.data else None
    return ems.table(*trial.formulae, data=trial.data, response=response).to_dict()


def dense(trial: Trial) -> object:
    """The baseline: the definitions in floating point, on matrices of units by units."""
    size = len(next(iter(trial.data.values())))

    def summation(names: tuple[str, ...]) -> np.ndarray:
        same = np.ones((size, size), dtype=bool)
        for name in names:
            same &= trial.data[name][:, None] == trial.data[name]
        return same.astype(float)

    def projector(matrix: np.ndarray) -> np.ndarray:
        values, vectors = np.linalg.eigh(matrix)
        basis = vectors[:, values > 1e-8]
        return basis @ basis.T

    structures = [parse(formula) for formula in trial.formulae]
    sources = [np.eye(size) - 1 / size]
    for structure in structures:
        effects = []
        for term in structure.terms:
            marginal = sum(summation(tuple(each)) for each in structure.marginal(term))
            effects.append(projector(summation(term.names)) - projector(marginal))
        split = []
        for rest in sources:
            for effect in effects:
                if np.vdot(rest, effect) > 1e-8:
                    split.append(projector(rest @ effect @ rest))
                    rest = rest - split[-1]
            split += [rest] if np.trace(rest) > 0.5 else []
        sources = split
    random = [summation(term.names) for structure in structures[:-1] for term in structure.terms]
    return [[np.vdot(source, each) / np.trace(source) for each in random] for source in sources]


def main() -> None:
    rows = []
    for name, (_, has_baseline) in TRIALS.items():
        setup = f"from benchmarks.layouts import *; trial = TRIALS[{name!r}][0]()"
        setup += "; ours(split_plot(2)); ours(simple_lattice(2))"
        time, peak = min(in_fresh_process(setup, "ours(trial)") for _ in range(3))
        baseline, memory = in_fresh_process(setup, "dense(trial)") if has_baseline else (None, None)
        rows.append([name, time, peak, baseline, memory, baseline and baseline / time])
    show(["design", "seconds", "peak MB", "dense, seconds", "dense, MB", "times faster"], rows)
    print(f"\nTen times the units cost {rows[-1][1] / rows[-2][1]:.1f} times as much.")


if __name__ == "__main__":
    main()
