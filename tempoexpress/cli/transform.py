"""`tempoexpress transform`."""

from pathlib import Path
from typing import Any

import click

from tempoexpress.cli.summary import as_dict, print_summary
from tempoexpress.cli.terminal import (
    NUMBER,
    PATH,
    cases_option,
    config_option,
    json_option,
    part_option,
    print_json,
)


@click.command()
@click.argument("takes", nargs=-1, required=True, type=PATH, metavar="INPUT...")
@click.option(
    "-o", "--output", required=True, metavar="OUTPUT", help="The new file, or a folder for several."
)
@click.option("--to", "to_bpm", type=NUMBER, metavar="BPM", help="The new tempo.")
@click.option("--speed", type=NUMBER, metavar="FACTOR", help="Or a speed: 0.5 is half as fast.")
@click.option("--from", "from_bpm", type=NUMBER, metavar="BPM", help="The take's tempo, if you know it.")
@click.option("--score", type=PATH, metavar="FILE", help="What is played, as MIDI or MusicXML.")
@part_option
@click.option("--notes", type=PATH, metavar="FILE", help="Corrected notes for a recording.")
@cases_option
@config_option
@click.option(
    "--method", type=click.Choice(["cbr", "thesis", "uniform"]), help="How to adapt; cbr by default."
)
@click.option("--keep", type=NUMBER, metavar="0..1", help="How much of the player's own way stays.")
@click.option("--style", type=click.Choice(["auto", "swing", "straight"]), default="auto", help="The feel.")
@click.option(
    "--engine", type=click.Choice(["native", "rubberband"]), default="native", help="The stretcher."
)
@click.option("--notes-out", type=PATH, metavar="FILE", help="Also write the new notes, as CSV or MIDI.")
@click.option("--report", type=PATH, metavar="FILE.html", help="Also write a page to listen and compare on.")
@click.option(
    "--jobs", type=click.IntRange(1, 256), default=1, metavar="N", help="Inputs to work on at once."
)
@json_option
def command(takes: tuple[Path, ...], output: str, jobs: int, as_json: bool, **options: Any) -> None:
    """Change the tempo of INPUT: a recording, a played MIDI file or a CSV of notes.

    OUTPUT's extension picks the format. For example:

    \b
        tempoexpress transform take.wav --speed 0.7 -o slow.wav
        tempoexpress transform take.wav --score tune.mid --to 180 -o fast.wav
        tempoexpress transform *.wav --speed 0.8 -o slower/ --jobs 2
    """
    if len(takes) > 1 or output.endswith(("/", "\\")) or Path(output).is_dir():
        from tempoexpress.cli.batch import transform_all

        transform_all(takes, Path(output), jobs, as_json, options)
        return
    from tempoexpress.api.transform import transform

    result = transform(takes[0], output, **options)
    if as_json:
        print_json(as_dict(takes[0], Path(output), result))
    else:
        print_summary(Path(output), result)
