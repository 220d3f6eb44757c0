"""`tempoexpress transform`."""

from pathlib import Path
from typing import Any

import click

from tempoexpress.cli.terminal import NUMBER, PATH, cases_option, config_option, json_option, part_option

# The first option of each group in the help.
_HEADINGS = {
    "output": "Options",
    "to_bpm": "The new tempo",
    "section": "To practise",
    "backing": "With accompaniment",
    "from_bpm": "What the take is",
    "like": "How it is played",
    "notes_out": "More output",
}


class _GroupedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        heading = ""
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                heading = _HEADINGS.get(option.name or "", heading)
                groups.setdefault("Options" if option.name == "help" else heading, []).append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)


@click.command(cls=_GroupedCommand)
@click.argument("takes", nargs=-1, required=True, type=PATH, metavar="INPUT...")
@click.option(
    "-o", "--output", required=True, metavar="OUTPUT", help="The new file, or a folder for several."
)
@click.option(
    "--jobs", type=click.IntRange(1, 256), default=1, metavar="N", help="Inputs to work on at once."
)
@config_option
@click.option("--to", "to_bpm", metavar="BPM[:BPM]", help="The new tempo, or a ramp.")
@click.option("--speed", metavar="FACTOR[:FACTOR]", help="Or a speed: 0.5 is half as fast.")
@click.option("--length", metavar="TIME", help="Or the new length: 14, 1:30 or 617400smp.")
@click.option("--tempo-map", type=PATH, metavar="FILE", help="Or a song's tempos, as MIDI or a table.")
@click.option("--steady", is_flag=True, help="Put the beats on an even grid.")
@click.option("--section", metavar="START-END", help="Only this passage: 83.5-91 or 1:23.5-1:31.")
@click.option("--repeat", type=int, default=1, metavar="N", help="Play it N times; a ramp goes pass by pass.")
@click.option("--loop", is_flag=True, help="Make the end join the start cleanly.")
@click.option("--transpose", type=NUMBER, default=0, metavar="SEMITONES", help="Move the pitch: -2 or 0.32.")
@click.option(
    "--with", "backing", type=PATH, multiple=True, metavar="FILE", help="Stretch this too; may be repeated."
)
@click.option("--mix", is_flag=True, help="Sum the solo and the backing in OUTPUT.")
@click.option("--from", "from_bpm", type=NUMBER, metavar="BPM", help="The take's tempo, if you know it.")
@click.option("--beats", type=PATH, metavar="FILE", help="Its beats, one time in seconds a line.")
@click.option("--style", type=click.Choice(["auto", "swing", "straight"]), default="auto", help="Its feel.")
@click.option("--score", type=PATH, metavar="FILE", help="What is played, as MIDI or MusicXML.")
@part_option
@click.option("--notes", type=PATH, metavar="FILE", help="Corrected notes for a recording.")
@click.option("--like", metavar="PERFORMER", help="Use only this performer's cases.")
@cases_option
@click.option("--edits", type=click.Choice(["auto", "none"]), default="auto", help="none keeps every note.")
@click.option("--keep", type=NUMBER, metavar="0..1", help="How much of the player's own way stays.")
@click.option(
    "--method", type=click.Choice(["cbr", "thesis", "uniform"]), help="How to adapt; cbr by default."
)
@click.option(
    "--engine", type=click.Choice(["native", "rubberband"]), default="native", help="The stretcher."
)
@click.option("--notes-out", type=PATH, metavar="FILE", help="The new notes, as CSV or MIDI.")
@click.option("--map-out", type=PATH, metavar="FILE", help="The time map: .csv, or .txt for Rubber Band.")
@click.option("--report", type=PATH, metavar="FILE.html", help="A page to listen and compare on.")
@json_option
def command(
    takes: tuple[Path, ...],
    output: str,
    jobs: int,
    as_json: bool,
    backing: tuple[Path, ...],
    notes_out: Path | None,
    map_out: Path | None,
    report: Path | None,
    **flags: Any,
) -> None:
    """Change the tempo of INPUT: a recording, a video, a played MIDI file or a CSV of notes.

    OUTPUT's extension picks the format. For example:

    \b
        tempoexpress transform take.wav --speed 0.7 -o slow.wav
        tempoexpress transform take.wav --section 1:23-1:31 --repeat 5 --speed 0.6:1 -o drill.wav
        tempoexpress transform take.wav --to 180 --with band.wav --mix -o fast.wav
        tempoexpress transform *.wav --speed 0.8 -o slower/ --jobs 2
    """
    from tempoexpress.api.options import Options
    from tempoexpress.api.outputs import Files
    from tempoexpress.api.transform import transform_file
    from tempoexpress.cli.summary import as_dict, print_summary
    from tempoexpress.cli.terminal import plain, print_json

    options = Options(**flags)
    files = Files(Path(output), notes_out, map_out, report, backing, options.mix)
    if len(takes) > 1 or output.endswith(("/", "\\")) or files.output.is_dir():
        from tempoexpress.cli.batch import transform_all

        transform_all(takes, files, options, jobs=jobs, as_json=as_json)
        return
    result = transform_file(takes[0], files, options)
    if as_json:
        print_json(as_dict(takes[0], files.output, result))
        return
    print_summary(files.output, result)
    for path in files.backing_outputs:
        print(f"{'Backing':<11}{plain(path)}")
