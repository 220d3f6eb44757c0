"""`tempoexpress evaluate`."""

import textwrap
from dataclasses import asdict
from typing import Any

import click

from tempoexpress.cli.terminal import (
    NUMBER,
    PATH,
    cases_option,
    config_option,
    json_option,
    print_json,
    print_table,
)


@click.command()
@cases_option
@click.option("--precedents", type=PATH, metavar="FILE", help="A further case base, never used as targets.")
@click.option(
    "--starter/--no-starter", default=True, help="Whether the starter cases serve, as in transform."
)
@click.option("--synthetic", is_flag=True, help="Count synthetic and approved takes as targets too.")
@click.option("--ablate", is_flag=True, help="Also run cbr with each of its parts switched off.")
@click.option("--keep", type=NUMBER, metavar="0..1", help="As in transform.")
@click.option("--least-ratio", type=NUMBER, default=1.0, metavar="R", help="Skip pairs nearer in tempo.")
@click.option("--most-pairs", type=int, metavar="N", help="Solve a random sample of the pairs of takes.")
@click.option("--seed", type=int, default=0, metavar="N", help="For that sample and the intervals.")
@click.option("--jobs", type=int, default=1, metavar="N", help="Processes to use.")
@config_option
@click.option("--csv", type=PATH, metavar="FILE", help="Write every problem's errors.")
@click.option("--plots", type=PATH, metavar="FOLDER", help="Draw the errors by change of tempo.")
@click.option("--report", type=PATH, metavar="FILE.html", help="Write the tables and plots as one page.")
@json_option
def command(as_json: bool, **options: Any) -> None:
    """Leave each tune out in turn, turn its takes into one another, and compare with the real ones."""
    from tempoexpress.api.evaluate import evaluate
    from tempoexpress.evaluation.tables import LEGEND, tables

    result = evaluate(**options)
    if as_json:
        print_json(asdict(result))
        return
    print(result)
    for table in tables(result.directions):
        print(f"\n{table.title}")
        print_table(table.header, table.rows)
    print(f"\n{textwrap.fill(LEGEND, 100)}")
