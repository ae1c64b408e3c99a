"""`ems examples`."""

from __future__ import annotations

import click

from ems.cli.options import Output, output_options


@click.command("examples")
@click.argument("words", nargs=-1, metavar="[WORD]...")
@click.option("--full", is_flag=True, help="Each design with its formulae, diagrams and table.")
@output_options()
def command(words: tuple[str, ...], full: bool, output: Output) -> None:
    """List and search the catalogue of textbook designs.

    With words, only the designs that mention them all are listed. A standalone document has each
    design in full.

    \b
      ems examples
      ems examples incomplete blocks
      ems examples gauge --full
      ems examples --format latex --standalone --output catalogue.tex
    """
    from papers.catalogue.report import examples

    output.show(examples(*words, full=full))
