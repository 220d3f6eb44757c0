"""`tempoexpress search`."""

from pathlib import Path
from typing import get_args

import click

from tempoexpress.api.search import search
from tempoexpress.cli.terminal import PATH, config_option, json_option, part_option, print_json, print_table
from tempoexpress.config.melody import SearchMethod

_TABLE_ROWS = 10


@click.command()
@click.argument("score", type=PATH)
@click.argument("folder", type=PATH)
@part_option
@click.option(
    "--method", type=click.Choice(get_args(SearchMethod)), help="Compare pitch classes or intervals."
)
@click.option(
    "--limit",
    type=click.IntRange(min=1),
    metavar="N",
    help=f"List only the best N. By default the table lists {_TABLE_ROWS}, and JSON all.",
)
@config_option
@json_option
def command(
    score: Path,
    folder: Path,
    part: str | None,
    method: SearchMethod | None,
    limit: int | None,
    config: Path | None,
    as_json: bool,
) -> None:
    """Find the recordings under FOLDER that hold the melody in SCORE, in any key, and say where.

    SCORE is a MIDI or MusicXML file; a dozen notes are enough. Each recording is transcribed once, so
    later searches are quick. A similarity of 1 is the whole melody, note for note.
    """
    found = search(score, folder, part=part, method=method, config=config)
    if as_json:
        print_json(
            [
                {
                    "path": str(each.path),
                    "similarity": round(each.similarity, 4),
                    "start": round(each.start_seconds, 3),
                    "end": round(each.end_seconds, 3),
                }
                for each in found[:limit]
            ]
        )
        return
    rows = [
        [f"{each.similarity:.2f}", _clock(each.start_seconds), _clock(each.end_seconds), each.path]
        for each in found[: limit or _TABLE_ROWS]
    ]
    print_table(["Similarity", "From", "To", "Recording"], rows)
    if len(found) > len(rows):
        print(f"\nThe best {len(rows)} of {len(found)} takes; --limit lists more.")


def _clock(seconds: float) -> str:
    minutes, tenths = divmod(round(10 * seconds), 600)
    return f"{minutes}:{tenths / 10:04.1f}"
