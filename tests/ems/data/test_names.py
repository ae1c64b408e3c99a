import pytest

from ems.data import load


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("Main plot", "Main.plot"),
        ("Main.plot", "main plot"),
        ("Main_plot", "Main plot"),
        ("Dose (kg/ha)", "Dose..kg.ha."),
        ("2nd crop", "X2nd.crop"),
        ("Variété", "Varie\u0301te\u0301"),
        ("Vari\udcc3\udca9t\udcc3\udca9", "Variété"),
    ],
)
def test_header_is_matched(read, name, header):
    assert read(f"Other,{header}\n1,x\n2,y\n", [name], None) == [("x",), ("y",)]


def test_exact_name_wins(read):
    assert read("n,N\n1,2\n", ["N", "n"], None) == [("2", "1")]


@pytest.mark.parametrize(
    ("header", "factors", "message"),
    [
        ("Blocks,B", ["Block"], "did you mean Blocks?"),
        ("Yield (kg),B", ["Yield"], "did you mean `Yield (kg)`?"),
        ("A,B", ["Variety"], "the columns are A, B"),
        ("N+,B", ["N-"], "no column named N-"),
        ("N,B", ["N", "n"], "no column named n"),
        ("A,A", ["A"], "columns 1 (A) and 2 (A) are both named A"),
        ("rep,REP", ["Rep"], "both named Rep"),
    ],
)
def test_refusals(refusal, header, factors, message):
    assert message in refusal(f"{header}\n1,2\n", factors, None)


@pytest.mark.parametrize("header", ["Plot", "plot_id", "PlotNo", "Plost", "Plotts", "Plot No."])
def test_optional_factor_with_a_near_match_is_an_error(refusal, header):
    message = refusal({"A": [1], header: [1]}, ["A", "Plots"], None, optional=["Plots"])
    assert "did you mean" in message
    assert header in message


@pytest.mark.parametrize("header", ["Subplots", "Yield", "Plants", "P", "PlotWeight"])
def test_optional_factor_may_be_absent(header):
    assert list(load({"A": [1], header: [1]}, ["A", "Plots"], optional=["Plots"]).columns) == ["A"]


def test_column_of_another_factor_is_no_near_match():
    assert list(load({"Plot": [1]}, ["Plot", "Plots"], optional=["Plots"]).columns) == ["Plot"]


def test_units_are_counted_when_no_column_is_needed(read):
    assert read("Yield\n1\n2\n", ["Plots"], optional=["Plots"]) == [(1,), (2,)]
    assert load({"x": [1, 2, 3]}, ["Plots"], optional=["Plots"]).size == 3


@pytest.mark.parametrize("typed", ["Yield", "`Yield (t/ha)`"])
def test_the_response_is_suggested_as_it_is_typed(refusal, typed):
    message = refusal("A,Yield (t/ha)\n1,2.5\n2,3.5\n", "A", typed)
    assert message.endswith("did you mean --response 'Yield (t/ha)'?")


def test_a_wide_table_is_told_to_stack_its_columns(refusal):
    message = refusal(
        "Variety,Block 1,Block 2\nX,1.5,2.5\nY,2.5,3.5\n", ["Blocks", "Variety"], None
    )
    assert "if Block 1 and Block 2 hold the same measurement, stack" in message
