"""`ems papers`."""

from __future__ import annotations

import click

from ems.cli.options import Output, output_options


@click.command("papers")
@click.argument("ids", nargs=-1, metavar="[ID]...")
@click.option("--differences", is_flag=True, help="Only the verdicts, and the cells that differ.")
@click.option("--list", "listing", is_flag=True, help="List the tables without recomputing them.")
@output_options(style=())
def command(ids: tuple[str, ...], differences: bool, listing: bool, output: Output) -> None:
    """Recompute published tables, and compare them with the print.

    The tables are those of Brien (1992), Brien (1983), Tjur (1984) and Elukpo (1967). An ID names
    a table, a chapter or a work; with none, all are recomputed.

    \b
      ems papers brien-table-4.10 tjur-table-4
      ems papers brien-table-5 elukpo --differences
      ems papers --format latex --standalone --output papers.tex
    """
    from papers.printed import chosen_tables
    from papers.report import Index, reproduce

    if listing:
        output.show(Index(tuple(chosen_tables(ids))))
    else:
        output.show(reproduce(*ids, differences=differences))
