import csv
import io
import json
import re
import shlex
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

import ems
import papers
from ems.cli import main
from papers.catalogue.entries import entries, find

GALLERY = Path(__file__).parents[3] / "docs" / "gallery.md"
NAMES = [entry.name for entry in entries()]
TRIAL = "Blocks,Treatments,Yield\n1,a,1\n1,b,2\n2,a,4\n2,b,3\n3,a,1\n3,b,7\n"


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments, status=0):
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def rows(*arguments):
    return json.loads(run(*arguments, "--format", "json").stdout)["rows"]


def written():
    return sorted(path.as_posix() for path in Path().rglob("*") if path.is_file())


def test_the_list_names_every_design():
    assert set(NAMES) <= set(run("examples").stdout.split())
    listed = json.loads(run("examples", "--format", "json").stdout)
    assert listed["version"] == 1
    assert [each["name"] for each in listed["examples"]] == NAMES
    records = csv.DictReader(io.StringIO(run("examples", "--format", "csv").stdout))
    assert [each["Name"] for each in records] == NAMES


def test_a_search_says_when_each_design_is_used():
    text = " ".join(run("examples", "youden").stdout.split())
    assert find("youden").description in text
    assert "rcbd" not in text


def test_a_search_that_finds_nothing_says_so():
    assert "did you mean youden-square?" in run("examples", "yuoden", status=2).stderr


def test_json_in_full_has_the_tables():
    (record,) = json.loads(run("examples", "youden", "--full", "--format", "json").stdout)[
        "examples"
    ]
    assert record["tiers"] == ["k Rows*v Columns", "v Treatments"]
    assert record["table"]["rows"] == rows("example", "youden")


def test_the_gallery_is_current():
    current = run("examples", "--full", "--format", "markdown").stdout
    stale = GALLERY.read_text(encoding="utf-8") != current
    assert not stale, "run: ems examples --full --output docs/gallery.md"


def test_the_standalone_document_has_every_design_and_compiles(program):
    run("examples", "--format", "latex", "--standalone", "--output", "all.tex")
    text = Path("all.tex").read_text(encoding="utf-8")
    assert text.count(r"\begin{tikzpicture}") == text.count(r"\section*") == len(NAMES)
    command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "-draftmode"]
    log = subprocess.run([*command, "all.tex"], capture_output=True, check=True, timeout=300).stdout
    assert b"Overfull" not in log


def test_example_prints_what_table_prints_and_introduces_it_apart():
    options = ["--set", "r=4", "--labels", "cross", "--explain", "A", "--random", "B"]
    result = run("example", "split", "plot", *options)
    formulae = ["r Blocks/a Plots/b Subplots", "a A*b B", "--assign", "A=Plots,B=Subplots"]
    assert result.stdout == run("table", *formulae, *options).stdout
    assert "Yates" in result.stderr
    assert "--set r=4" in result.stderr
    assert run("example", "split-plot", "--format", "latex").stderr == ""


def test_example_has_every_option_of_table():
    flags = [
        set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", run(c, "-h").stdout, re.M))
        for c in ("table", "example")
    ]
    assert flags[1] == flags[0]


def test_a_refusal_is_the_only_message():
    assert run("example", "rcbd", "--random", "Blokcs", status=2).stderr.startswith("error: ")
    assert "ems examples" in run("example", status=2).stderr


@pytest.mark.parametrize("name", NAMES)
def test_a_saved_design_and_the_printed_command_give_the_same_table(name):
    expected = rows("example", name, "--save")
    assert rows("table", f"{name}.toml") == expected
    preface = run("example", name).stderr
    _, *command = shlex.split(preface[preface.index("ems table") :].replace("\\\n", ""))
    assert rows(*command) == expected


@pytest.mark.parametrize("name", [e.name for e in entries() if e.request.data is None])
def test_the_numbers_that_a_saved_design_suggests_can_be_used(name):
    run("example", name, "--save", "mine.toml", "--format", "json")
    head, mark, numbers = Path("mine.toml").read_text(encoding="utf-8").partition("# [set]")
    Path("mine.toml").write_text(head + (mark + numbers).replace("# ", ""), encoding="utf-8")
    assert ems.table("mine.toml").df.is_Integer


def test_the_data_that_a_saved_design_suggests_can_be_used():
    run("example", "rcbd", "--save")
    text = Path("rcbd.toml").read_text(encoding="utf-8")
    Path("rcbd.toml").write_text(re.sub("# (?=data|response)", "", text), encoding="utf-8")
    Path("trial.csv").write_text(TRIAL)
    assert [row["ss"] for row in rows("table", "rcbd.toml")] == ["7", "6", "13"]


@pytest.mark.parametrize(
    ("arguments", "files"),
    [
        (["oats", "--save"], ["oats.csv", "oats.toml"]),
        (["--save", "oats"], ["oats.csv", "oats.toml"]),
        (["oats", "--save", "mine"], ["mine.csv", "mine.toml"]),
        (["oats", "--save", "trial-1.2"], ["trial-1.2.csv", "trial-1.2.toml"]),
        (["oats", "--save", "sub"], ["sub/oats.csv", "sub/oats.toml"]),
        (["oats", "--save", "sub/a.toml"], ["sub/a.csv", "sub/a.toml"]),
        (["randomized-blocks", "--save"], ["rcbd.toml"]),
    ],
)
def test_where_a_design_is_saved(arguments, files):
    Path("sub").mkdir()
    result = run("example", *arguments)
    assert written() == files
    assert all(f"wrote {Path(file)}" in result.stderr for file in files)
    assert run("table", files[-1]).stdout == result.stdout


def test_options_are_saved_and_the_users_data_stay_where_they_are():
    Path("sub").mkdir()
    Path("trial.csv").write_text(TRIAL)
    options = ["--data", "trial.csv", "--response", "Yield", "--fixed", "Blocks"]
    expected = rows("example", "rcbd", *options, "--save", "sub/trial.toml")
    assert written() == ["sub/trial.toml", "trial.csv"]
    assert rows("table", "sub/trial.toml") == expected
    assert expected[0]["fixed"] == {"Blocks": "2"}


def test_the_users_data_may_be_unbalanced_unless_orders_are_set():
    Path("trial.csv").write_text(TRIAL.removesuffix("3,b,7\n"))
    expected = rows("table", "Blocks/Plots", "Treatments", "--data", "trial.csv")
    assert rows("example", "rcbd", "--data", "trial.csv") == expected
    refusal = run("example", "rcbd", "--data", "trial.csv", "--set", "b=4", status=2)
    assert "levels of Blocks" in refusal.stderr


@pytest.mark.parametrize("existing", ["oats.toml", "oats.csv"])
def test_nothing_is_replaced_without_force(existing):
    Path(existing).write_text("mine")
    result = run("example", "oats", "--save", status=2)
    assert f"{existing} exists already" in result.stderr
    assert (result.stdout, written(), Path(existing).read_text()) == ("", [existing], "mine")
    run("example", "oats", "--save", "--force")
    assert rows("table", "oats.toml") == papers.example("oats").to_dict()["rows"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["oats", "--save", "table.tex"], "ends in .toml"),
        (["oats", "--save", "missing/oats.toml"], "there is no folder"),
        (["oats", "--save", "--output", "oats.csv"], "would both write"),
        (["latin-square", "--save", "--set", "z=3"], "z"),
        (["bibd", "--save", "--set", "v=7,k=3,b=5"], "error"),
    ],
)
def test_a_refused_command_writes_nothing(arguments, message):
    assert message in run("example", *arguments, status=2).stderr
    assert written() == []


def test_in_python_too_example_has_the_arguments_of_table():
    data = {"A": [1, 1, 1, 2, 2], "B": [1, 1, 2, 1, 2], "y": [1, 2, 4, 8, 16]}
    table = papers.example("two-way-fixed", data=data, response="y", ss="II")
    assert table.to_dict()["sums_of_squares"] == "adjusted"
