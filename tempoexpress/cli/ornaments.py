"""`tempoexpress ornaments`."""

from pathlib import Path
from typing import get_args

import click

from tempoexpress.api.ornaments import Detector, ornaments
from tempoexpress.cli.terminal import PATH, config_option, json_option, print_json, print_table


@click.command("ornaments")
@click.argument("audio", type=PATH)
@click.option(
    "--detector",
    type=click.Choice(get_args(Detector)),
    default="auto",
    show_default=True,
    help="Look at the notes, or at changes in the spectrum (hmm). auto takes hmm only for chordal sound.",
)
@click.option("--labels", type=PATH, metavar="FILE.txt", help="Also write a label track for Audacity.")
@config_option
@json_option
def command(audio: Path, detector: Detector, labels: Path | None, config: Path | None, as_json: bool) -> None:
    """Find the grace notes, mordents, turns and trills in a recording, with no score."""
    rows = [
        (round(found.start_seconds, 3), round(found.end_seconds, 3), round(found.strength, 3), found.kind)
        for found in ornaments(audio, detector=detector, labels=labels, config=config)
    ]
    if as_json:
        print_json([dict(zip(("start", "end", "strength", "kind"), row, strict=True)) for row in rows])
    elif rows:
        cells = [(*(f"{number:.2f}" for number in numbers), kind) for *numbers, kind in rows]
        print_table(("Start (s)", "End (s)", "Strength", "Kind"), cells)
    else:
        print("No ornaments were found.")
