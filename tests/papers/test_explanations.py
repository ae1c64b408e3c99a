"""The arithmetic that the explanations state, from the printed values and without the engine."""

import csv
from collections import defaultdict
from math import sqrt

import numpy as np
import pytest
from pytest import approx

import ems
from papers.comparison.cells import expression
from papers.printed import FOLDER, chosen_tables
from papers.verdicts import explanations


def part(id, label=""):
    return next(each for each in chosen_tables([id])[0].parts if each.label == label)


def column(id, name, label=""):
    """The numbers of a printed column, by the places of their lines."""
    lines = part(id, label).grid.lines
    return {e.place: float(e.cells[name].replace(",", "")) for e in lines if e.cells[name]}


def matrix(id, label="", read=lambda text: float(text.replace(",", "").strip("[]"))):
    lines = part(id, label).grid.lines
    return np.array([[read(text) for text in line.cells.values()] for line in lines])


def records(name):
    with (FOLDER / "data" / name).open() as file:
        return list(csv.DictReader(file))


def test_the_transformations_of_example_3_2_are_products_of_the_printed_ones():
    names = ("ws", "sw", "se", "es")
    printed = {name: matrix("brien-example-3.2", f"T_{name}", expression) for name in names}
    products = {"T_we": printed["ws"] @ printed["se"], "T_ew": printed["es"] @ printed["sw"]}
    terms = part("brien-example-3.2", "T_we").grid.columns
    differing = [each for each in explanations()["brien-example-3.2"] if each.part in products]
    assert len(differing) == 6
    for label, row, col, _, computed in differing:
        assert products[label][terms.index(row), terms.index(col)] == expression(computed)


def test_the_ratios_of_the_sensory_experiment():
    area_evaluator, occasion_evaluator = 2.05556, 1.6875
    bottom = occasion_evaluator + area_evaluator
    assert (33.33333 + 0.40972) / bottom == approx(9.01, abs=0.005)
    assert bottom**2 / (occasion_evaluator**2 + area_evaluator**2 / 3) == approx(3.29, abs=0.005)
    assert round((15.78 + 0.32) / (1.01 + 4.03), 2) == 3.19
    assert round(15.78 / 1.79, 2) == 8.82
    assert round((0.19 + 0.41) / (0.41 + 1.69), 2) == 0.29


@pytest.mark.parametrize("id", ["brien-table-4.14", "brien-table-4.15"])
def test_rounding_the_yields_of_the_clones_can_account_for_their_mean_squares(id):
    # The root of a sum of squares moves by no more than the length of the change in the data.
    df = column(id, "df", "example")
    differing = [each for each in explanations()[id] if each.column == "MS"]
    assert differing
    for each in differing:
        printed, computed = (sqrt(float(ms) * df[each.row]) for ms in each[3:])
        assert abs(printed - computed) < 0.05 * sqrt(60)


def test_the_printed_ratios_of_the_clones_follow_from_the_printed_mean_squares():
    tops = np.array([490.52, 105.57, 55.96, 104.07, 48.52])
    bottoms = np.array([55.96, 37.22, 3.79, 3.79, 3.79])
    assert tops / bottoms == approx([8.77, 2.84, 14.77, 27.47, 12.80], rel=0.002)


def test_the_means_of_the_eelworms_give_type_and_dose_the_other_way_round():
    means = np.array([[5.48, 5.28, 5.82, 5.37], [5.58, 5.46, 5.71, 5.57]])
    assert 8 * means.mean(axis=0).var(ddof=1) == approx(0.22, abs=0.01)
    assert 16 * means.mean(axis=1).var(ddof=1) == approx(0.06, abs=0.01)
    assert 16 * 32 / 48 * (5.79 - means.mean() - 0.005) ** 2 < 0.69


def test_the_residual_of_table_5_5_pools_three_lines_of_table_5_7():
    assert round((2.778 + 2 * 0.542 + 2 * 0.340) / 5, 3) == 0.908


def test_the_satterthwaite_df_of_table_5_10():
    for other, df, computed, printed in [(0.3524, 12, 21.8, 10.1), (0.3386, 9, 21.2, 9.9)]:
        top, term = (1.8002 + other) ** 2, 1.8002**2 / 16
        assert top / (term + other**2 / df) == approx(computed, abs=0.06)
        assert top / (sqrt(term) + other**2 / df) == approx(printed, abs=0.05)


def test_squares_have_a_test_once_the_component_of_occasions_is_zero():
    test = ems.table(part("brien-table-5.10").request, pool="Occasions").rows[0].test
    assert not test.unique
    assert (test.sums_only.F, *test.sums_only.df) == approx((0.32, 13.45, 9.42), abs=0.005)


def test_the_mean_squares_of_table_5_10_by_direct_projection():
    data = records("three-tier-sensory.csv")
    scores = np.array([float(unit["Score"]) for unit in data])

    def mean(*factors):
        levels = np.array(["/".join(unit[name] for name in factors) for unit in data])
        same = levels[:, None] == levels
        return same / same.sum(axis=0)

    def mean_square(source, term):
        basis, lengths, _ = np.linalg.svd(source @ term)
        assert (lengths > 1e-8).sum() == 3
        return ((basis[:, :3].T @ scores) ** 2).sum() / 3

    sitting, interval = ("Occasions", "Intervals", "Sittings"), ("Occasions", "Intervals")
    within = mean(*sitting, "Judges") - mean(*sitting) - mean(*interval, "Judges") + mean(*interval)
    columns = mean("Squares", "Columns") - mean("Squares")
    plots = mean("Rows", "Squares", "Columns") - mean("Rows", "Squares") - columns
    trellis = mean("Trellis") - mean()
    interaction = mean("Trellis", "Method") - mean("Method") - trellis
    assert mean_square(within @ columns, trellis) == approx(0.70356, abs=1e-5)
    assert mean_square(within @ plots, trellis) == approx(4.56120, abs=1e-5)
    assert mean_square(interaction, interaction) == approx(2.33218, abs=1e-5)


def test_table_13_is_made_of_the_rounded_entries_of_table_12():
    total, years, cells, herds, sires, mean = matrix("elukpo-table-12")
    formed = [
        years - mean,
        herds - mean,
        sires - mean,
        cells - herds - sires + mean,
        total - years - cells + mean,
    ]
    assert np.array(formed) == approx(matrix("elukpo-table-13"))


@pytest.mark.parametrize(
    ("label", "kept"), [("estimates", [0, 1, 2, 3, 4]), ("without interaction", [0, 1, 2, 4])]
)
def test_the_butterfat_estimates_solve_the_rounded_equations(label, kept):
    equations = matrix("elukpo-table-13")[kept]
    printed = list(column("elukpo-table-13", "estimate", label).values())
    assert np.linalg.solve(equations[:, kept], equations[:, -1]) == approx(printed, abs=1)


def test_the_second_step_for_the_cocoa_follows_from_the_printed_first():
    first = [2.78, 0.75, -2.88, 4.70, -2.30, -0.17, 0.06, -2.98]
    plots = defaultdict(list)
    for plot in records("cocoa.csv"):
        plots[plot["Treatment"]].append(first[int(plot["Block"]) - 1])
    means = column("elukpo-cocoa", "first step", "treatments")
    second = {treatment: means[treatment] - np.mean(plots[treatment]) for treatment in means}
    assert second == approx(column("elukpo-cocoa", "first two steps", "treatments"), abs=0.01)


def test_the_analysis_of_the_cocoa_counts_each_treatment_once():
    estimates = [32.74, 30.89, 30.21, 29.36, 30.04, 31.21, 26.82, 32.34, 31.08, 33.99, 33.15]
    assert sum(each**2 for each in estimates) == approx(10662.62, abs=0.005)
    yields = [float(plot["Yield"]) for plot in records("cocoa.csv")]
    assert 62 * np.var(yields) == approx(646.98, abs=0.005)


def test_the_sums_of_squares_of_the_pigs_come_from_rounded_constants():
    reduction = np.dot([4.8876, -0.8876, 1.3146, -0.8090], [94, -14, 18, -20])
    assert reduction == approx(511.7036, abs=5e-5)
    assert [reduction - 496.025, reduction - 502, 568 - reduction] == approx(
        list(column("elukpo-pigs-additive", "SS", "analysis").values()), abs=5e-5
    )

    sires, ration, interaction = [-0.8889, 1.5778], -0.5222, [2.0222, -1.3444]
    inverse = np.linalg.inv([[0.159259, -0.051852], [-0.051852, 0.120370]])
    reduction = np.dot([4.8889, *sires, ration, *interaction], [94, -14, 18, -20, 30, 22])
    found = [
        sires @ inverse @ sires,
        ration**2 / 0.075926,
        interaction @ inverse @ interaction,
        568 - reduction,
    ]
    printed = column("elukpo-pigs-interaction", "SS", "analysis")
    assert found == approx(list(printed.values()), abs=1.5e-4)
