from pathlib import Path

import pytest
from click.testing import CliRunner

from ems.cli import main

DESIGN = ["Block/`Main plot`", "Variety", "--data", "trial.csv", "--response", "Yield (t/ha)"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("trial.csv").write_text("Block;Variety;Yield (t/ha)\n1;a;1,5\n1;b;2\n2;a;3\n2;b;5\n")


def table(*arguments):
    return CliRunner().invoke(main, ["table", *arguments])


def test_a_saved_design_gives_the_same_table_from_another_folder():
    Path("kept").mkdir()
    typed = table(*DESIGN, "--fixed", "Block", "--save", "kept/trial")
    assert typed.stderr == f"wrote {Path('kept/trial.toml')}\n"
    assert table("kept/trial.toml").stdout == typed.stdout != ""


def test_a_file_is_replaced_only_by_force():
    Path("mine.toml").write_text("mine")
    assert "exists already" in table(*DESIGN, "--save", "mine.toml").stderr
    assert Path("mine.toml").read_text() == "mine"
    assert table(*DESIGN, "--save", "mine.toml", "--force").exit_code == 0
    assert "is an input" in table("mine.toml", "--save", "mine.toml", "--force").stderr


def test_a_design_that_is_refused_is_not_saved():
    assert table("A*B", "--random", "C", "--save", "mine.toml").exit_code == 2
    assert not Path("mine.toml").exists()
