from importlib.metadata import entry_points
from pathlib import Path

import pytest

import ems
import papers
from ems import designfile
from papers.catalogue import entries as module
from papers.catalogue.entries import entries, find

ALL = pytest.mark.parametrize("entry", entries(), ids=lambda entry: entry.name)


def test_the_contents_list_every_file():
    files = Path(module.__file__).parent.glob("designs/*.toml")
    assert sorted(file.name for file in files) == sorted(f"{e.name}.toml" for e in entries())


@ALL
def test_an_entry_says_when_it_is_used_and_where_it_is_described(entry):
    assert entry.title
    assert entry.description.startswith("For ") and len(entry.description) <= 100
    assert "(19" in entry.reference or "(20" in entry.reference


def test_each_name_finds_its_own_design():
    assert not [name for entry in entries() for name in entry.names if find(name) is not entry]


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("Split Plot", "split-plot"),
        ("split_plot", "split-plot"),
        ("splitplot", "split-plot"),
        ("split-plot.toml", "split-plot"),
        ("split-plot design", "split-plot"),
        ("RCBD", "rcbd"),
        ("randomised blocks", "rcbd"),
        ("completely randomised design", "crd"),
        ("balanced-incomplete-blocks", "bibd"),
        ("Latin squares", "latin-square"),
        ("replicated-latin-square", "replicated-latin-squares"),
        ("Greco-Latin square", "graeco-latin-square"),
        ("Græco-Latin square", "graeco-latin-square"),
        ("cross-over", "crossover"),
        ("2×2 crossover", "crossover"),
        ("AB/BA", "crossover"),
        ("2³", "two-level-factorial"),
        ("2^k", "two-level-factorial"),
        ("Gage R&R", "gauge-crossed"),
        ("generalisability", "persons-by-items"),
        ("before–after control–impact", "baci"),
        ("one-way ANOVA", "crd"),
    ],
)
def test_names_are_found_as_people_spell_them(typed, name):
    assert find(typed).name == name


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("spilt-plot", "split-plot"),
        ("latin-sqare", "latin-square"),
        ("rcdb", "rcbd"),
        ("yuden", "youden-square"),
        ("strip", "strip-plot"),
        ("matched pairs", "rcbd"),
    ],
)
def test_a_near_miss_gets_a_suggestion(typed, meant):
    with pytest.raises(ems.EmsError, match=f"did you mean {meant}[ ?]"):
        find(typed)


@pytest.mark.parametrize("typed", ["", " ", "???", "../contents", "qqq", "x" * 20_000])
def test_any_other_name_gets_a_short_refusal(typed):
    with pytest.raises(ems.EmsError, match="`ems examples` lists") as caught:
        find(typed)
    assert len(str(caught.value)) < 200


@pytest.mark.parametrize(
    ("words", "found", "left_out"),
    [
        (["split"], {"split-plot", "split-split-plot", "strip-plot"}, "latin-square"),
        (["incomplete", "blocks"], {"bibd", "simple-lattice", "youden-square"}, "rcbd"),
        (["Latin square"], {"latin-square", "graeco-latin-square"}, "simple-lattice"),
        (["crossover"], {"crossover", "crossover-latin-square", "carry-over"}, "gauge-crossed"),
        (["confound"], {"confounded-factorial", "partially-confounded-factorial"}, "crd"),
        (["2^k"], {"two-level-factorial", "confounded-factorial"}, "two-way-fixed"),
        (["Yates"], {"bibd", "split-plot"}, "crd"),
    ],
)
def test_search(words, found, left_out):
    names = papers.examples(*words).names
    assert found <= set(names)
    assert left_out not in names


def test_the_catalogue_is_offered_to_programs_that_do_not_import_it():
    (point,) = entry_points(group="ems.catalogues", name="textbook")
    assert point.load()() == entries()


@ALL
def test_the_text_of_an_entry_needs_no_other_file(entry):
    table = ems.table(designfile.loads(entry.text()))
    assert table.to_dict()["rows"] == papers.example(entry.name).to_dict()["rows"]


@pytest.mark.parametrize(
    ("name", "path", "printed"),
    [
        ("oats", ("Rows.Columns", "Varieties"), 498.91),
        ("lattice-trial", ("Reps.Blocks", "Lines"), 51.0),
        ("carry-over", ("Sets",), 18.0),
    ],
)
def test_data_give_the_mean_squares_in_the_thesis(name, path, printed):
    (row,) = (row for row in papers.example(name).rows if row.path == path)
    assert round(float(row.ms), 2) == printed
