"""`tempoexpress cases find`."""

from pathlib import Path
from typing import get_args

import click

from tempoexpress.api.find import find
from tempoexpress.cli.terminal import (
    PATH,
    cases_option,
    config_option,
    json_option,
    part_option,
    print_json,
    print_table,
)
from tempoexpress.config.melody import Distance


@click.command("find")
@click.argument("melody", type=PATH)
@cases_option
@part_option
@click.option("--distance", type=click.Choice(get_args(Distance)), help="What to compare in the melodies.")
@click.option("--limit", type=click.IntRange(min=1), default=10, metavar="N", help="List the best N, not 10.")
@config_option
@json_option
def command(
    melody: Path,
    cases: Path | None,
    part: str | None,
    distance: Distance | None,
    limit: int,
    config: Path | None,
    as_json: bool,
) -> None:
    """List the tunes most like a melody or fragment, in any key.

    MELODY is a score (MIDI or MusicXML), a recording that you sing or play, or a notes CSV. A similarity
    of 1 is an exact copy.
    """
    found = find(melody, cases=cases, part=part, distance=distance, limit=limit, config=config)
    if as_json:
        print_json([vars(each) | {"notes": list(each.notes), "bars": list(each.bars)} for each in found])
    elif not found:
        print("No known tune is like this melody.")
    else:
        rows = [
            [
                f"{each.similarity:.2f}",
                f"{each.bars[0]}-{each.bars[-1]}",
                each.tune + " (synthetic)" * each.synthetic,
            ]
            for each in found
        ]
        print_table(["Similarity", "Bars", "Tune"], rows)
