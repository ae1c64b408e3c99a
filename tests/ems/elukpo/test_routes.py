import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from sympy import Matrix, Rational

import ems
import papers
from ems.elukpo import harvey, kuiper, plackett, tocher
from lattices.partition import Partition

DATA = Path(papers.__file__).parent / "published" / "data"
PIGS = {"data": DATA / "pigs.csv", "response": "Gain"}
COCOA = {"data": DATA / "cocoa.csv", "response": "Yield"}
ROUTES = (harvey, plackett, tocher, kuiper)


@st.composite
def block_designs(draw):
    unit = st.tuples(st.integers(1, 4), st.integers(1, 4), st.integers(-50, 50))
    blocks, treatments, values = zip(*draw(st.lists(unit, min_size=4, max_size=16)), strict=True)
    assume(Partition.of(blocks).infimum(Partition.of(treatments)).levels == 1)
    return {"B": blocks, "T": treatments, "y": [f"{value / 10:.1f}" for value in values]}


@given(block_designs())
def test_the_four_routes_give_the_one_least_squares_solution(data):
    first, *others = (route("B + T", data=data, response="y") for route in ROUTES)
    for other in others:
        assert other.constants == first.constants
        assert (other.residual_ss, other.residual_df) == (first.residual_ss, first.residual_df)
    mean, blocks, treatments = first.constants.values()
    assert sum(blocks.values()) == sum(treatments.values()) == 0
    residuals = [
        Rational(y) - mean[()] - blocks[str(b),] - treatments[str(t),]
        for b, t, y in zip(*data.values(), strict=True)
    ]
    assert sum(each**2 for each in residuals) == first.residual_ss
    for column in (data["B"], data["T"]):
        for level in set(column):
            assert sum(r for r, at in zip(residuals, column, strict=True) if at == level) == 0


@given(block_designs())
def test_the_routes_agree_on_the_variance_of_every_difference(data):
    size = len(set(data["T"]))
    matrices = [
        harvey("B + T", data=data, response="y").covariance[-size:, -size:],
        plackett("B + T", data=data, response="y").covariance[-size:, -size:],
        tocher("B + T", data=data, response="y").omega,
    ]
    centring = Matrix.eye(size) - Matrix.ones(size) / size
    first, *others = (centring * matrix * centring for matrix in matrices)
    assert others == [first, first]


def test_the_pigs_have_elukpos_reduced_equations():
    fit = harvey("Sire + Ration", **PIGS)
    assert fit.reduced.tolist() == [[18, -2, 2, -2], [-2, 10, 6, 4], [2, 6, 14, 6], [-2, 4, 6, 18]]
    assert list(fit.reduced_totals) == [94, -14, 18, -20]
    assert float(fit.inverse[1, 1]) == pytest.approx(0.144819, abs=1e-6)
    assert float(fit.constants["Sire"]["3",]) == pytest.approx(-0.4270, abs=1e-4)


def test_the_pigs_with_interaction():
    fit = harvey("Sire*Ration", **PIGS)
    assert list(fit.ss.values()) == list(map(Rational, ["28036/1335", "2209/615", "40351/1335"]))
    assert (fit.residual_ss, fit.residual_df) == (Rational(391, 15), 12)
    assert plackett("Sire*Ration", **PIGS).constants == fit.constants


def test_the_cocoa_trial_converges_at_one_less_the_least_efficiency_factor():
    fit = kuiper("Block/Plot", "Treatment", cycles=30, **COCOA)
    assert float(fit.ss["Treatment"]) == pytest.approx(188.4949, abs=1e-4)
    assert float(fit.residual_ss) == pytest.approx(65.1837, abs=1e-4)
    assert float(fit.errors[-1] / fit.errors[-2]) == pytest.approx(fit.rate, abs=1e-3)
    summed = np.array(sum(fit.treatment_steps[1:], fit.treatment_steps[0]), dtype=float)
    assert summed == pytest.approx(np.array(fit.estimates, dtype=float), abs=1e-12)
    table = ems.table("Block/Plot", "Treatment", **COCOA)
    line = next(line for line in table.lines if line.path == ("Block.Plot", "Treatment"))
    factors = [x for each in line.spectrum for x in each.decimals or [float(each.value)]]
    assert fit.rate == pytest.approx(1 - min(factors))


def test_an_orthogonal_layout_needs_no_correction():
    data = {"B": [1, 1, 2, 2], "T": [1, 2, 1, 2], "y": [1, 4, 2, 9]}
    fit = kuiper("B + T", data=data, response="y")
    assert (len(fit.treatment_steps), fit.rate) == (1, 0)


def test_nested_constants_sum_to_zero_within_their_nest():
    data = {"A": list("aaabbbb"), "B": list("xyyxyzz"), "y": [1, 2, 4, 3, 6, 8, 10]}
    for route in (harvey, plackett):
        constants = route("A/B", data=data, response="y").constants
        assert constants["Mean"][()] == 4
        assert list(constants["A.B"].values()) == [-1, 1, -3, 0, 3]


def test_empty_cells_are_noted():
    data = {"A": list("aabbcc"), "B": list("xyxyxx"), "y": [1, 2, 4, 3, 6, 8]}
    assert "A.B has empty cells" in harvey("A*B", data=data, response="y").notes[0]
    assert not harvey("Sire*Ration", **PIGS).notes


@pytest.mark.parametrize("route", ROUTES)
def test_the_steps_print_in_every_format(route):
    fit = route("Sire + Ration", **PIGS)
    for format in ("text", "latex", "markdown", "html", "csv"):
        assert "Sire 2" in fit.render(format)
    assert json.loads(fit.render("json"))["residual_ss"] == "5010/89"


@pytest.mark.parametrize("route", ROUTES)
def test_a_disconnected_layout_is_refused(route):
    data = {"B": [1, 1, 2, 2], "T": [1, 2, 3, 4], "y": [1, 4, 2, 9]}
    with pytest.raises(ems.DataError, match="B and T cannot be told apart"):
        route("B + T", data=data, response="y")


def test_other_refusals():
    with pytest.raises(ems.DesignError, match="two crossed terms"):
        tocher("Sire*Ration", **PIGS)
    with pytest.raises(ems.DesignError, match="fit a response"):
        harvey("A + B")
    with pytest.raises(ems.EmsError, match="cycles"):
        kuiper("Sire + Ration", cycles=-1, **PIGS)
    with pytest.raises(ems.LimitError, match="constants"):
        harvey("A", data={"A": range(300), "y": range(300)}, response="y")
