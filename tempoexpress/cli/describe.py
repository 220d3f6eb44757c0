"""`tempoexpress describe`."""

from pathlib import Path

import click

from tempoexpress.api.describe import describe
from tempoexpress.cli.terminal import PATH, config_option, part_option, plain
from tempoexpress.errors import counted


@click.command("describe")
@click.argument("audio", type=PATH)
@click.option(
    "-o",
    "--output",
    type=PATH,
    required=True,
    metavar="NOTES",
    help="A .csv or .mid file for the notes, or a .json or .xml file for the full description.",
)
@click.option("--score", type=PATH, metavar="FILE", help="MIDI or MusicXML that guides the transcription.")
@part_option
@config_option
def command(audio: Path, output: Path, score: Path | None, part: str | None, config: Path | None) -> None:
    """Write down the notes of a recording.

    Correct the file by hand if need be, and pass it to transform with --notes.
    """
    found = describe(audio, output, score=score, part=part, config=config)
    count, tuning_cents = counted(len(found.notes), "note"), found.outline.tuning_cents
    print(
        f"Wrote {plain(output)}: {count} in {found.duration_seconds:.1f} s, "
        f"tuned to A = {440 * 2 ** (tuning_cents / 1200):.0f} Hz, "
        f"mean confidence {found.notes.confidence.mean():.2f}."
    )
