"""`ems example`."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ems.cli.console import end_progress
from ems.cli.files import check_writable, write_file
from ems.cli.options import Output, design_flags
from ems.cli.table import show_table, table_options
from ems.errors import EmsError


@click.command("example")
@click.argument("words", nargs=-1, metavar="NAME")
@click.option(
    "--save",
    metavar="[FILE]",
    is_flag=False,
    flag_value=os.curdir,
    help="Write a commented design file, by default NAME.toml, with its data beside it.",
)
@click.option("--force", is_flag=True, help="Let --save replace files.")
@design_flags
@table_options
def command(
    words: tuple[str, ...], save: str | None, force: bool, design: dict[str, Any], **options: Any
) -> None:
    """The table of a textbook design, by its name.

    `ems examples` lists the names. The other options are those of `ems table`, and change the
    design. With a table in text, a few lines about the design go to standard error.

    \b
      ems example split-plot
      ems example bibd --set v=7,b=7,k=3 --format latex
      ems example rcbd --data trial.csv --response Yield
      ems example latin-square --set t=5 --save square.toml
    """
    from ems.output.document import Document
    from ems.output.report import render
    from papers.catalogue import entries, report, saving

    if not words and save not in (None, os.curdir):  # in `--save NAME`, the option took the name
        words, save = (str(save),), os.curdir
    if not words:
        hint = "for example `ems example split-plot`; `ems examples` lists them"
        raise EmsError("name a design", hint=hint)
    entry = entries.find(" ".join(words))
    request = entry.amended(**design)
    output: Output = options["output"]
    files = {} if save is None else saving.files(entry, request, _destination(save, entry.name))
    _check_free(files, output, force)
    if output.format == "text" and output.path is None:
        preface = Document(report.introduction(entry, request))
        options["output"] = _Prefaced(style=output.style, preface=render(preface, "text"))
    show_table(request, **options)
    for path, text in files.items():
        write_file(path, text)
        click.echo(f"wrote {path}", err=True)


@dataclass(frozen=True)
class _Prefaced(Output):
    """The preface waits for the table, so that a refusal stays the only message."""

    preface: str = ""

    def write(self, text: str) -> None:
        end_progress()
        click.echo(self.preface, err=True)
        super().write(text)


def _destination(given: str, name: str) -> Path:
    """`ems table` knows a design file by its suffix."""
    path = Path(os.path.expanduser(given))
    if os.path.isdir(path) or given.endswith(("/", os.sep)):
        return path / f"{name}.toml"
    if not path.suffix[1:].isalpha():
        return Path(f"{path}.toml")
    if path.suffix.lower() != ".toml":
        hint = f"type --save {path.with_suffix('.toml')}; or --output {path} for the table"
        raise EmsError("the name of a design file ends in .toml", hint=hint)
    return path


def _check_free(paths: Iterable[Path], output: Output, force: bool) -> None:
    for path in paths:
        check_writable(path)
        if output.path and os.path.realpath(output.path) == os.path.realpath(path):
            raise EmsError(f"--save and --output would both write {path}", hint="rename one")
        if os.path.lexists(path) and not force:
            hint = "give --save another name, or add --force to replace it"
            raise EmsError(f"{path} exists already", hint=hint)
