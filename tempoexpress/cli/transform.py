"""`tempoexpress transform`."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tempoexpress.cli.terminal import (
    NUMBER,
    PATH,
    cases_option,
    config_option,
    counted,
    json_option,
    part_option,
    plain,
    print_json,
)

if TYPE_CHECKING:
    from tempoexpress.api.summary import Transformation

_NAMED_TUNES = 3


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


def as_dict(take: Path, output: Path, result: "Transformation") -> dict[str, object]:
    return {"input": str(take), "output": str(output), **asdict(result)}


def print_summary(output: Path, result: "Transformation") -> None:
    for heading, text in (("Wrote", str(output)), *_summary(result)):
        print(f"{heading:<11}{plain(text)}")


def _summary(result: "Transformation") -> Iterator[tuple[str, str]]:
    feel = "swung" if result.style == "swing" else "straight"
    yield (
        "Tempo",
        f"{result.source_bpm:.0f} to {result.target_bpm:.0f} BPM (speed {result.speed:.3g}), {feel}",
    )
    yield from (("Score", remark) for remark in result.remarks)
    events = [counted(count, kind) for kind, count in result.events_found.items() if kind != "transformation"]
    yield "Found", ", ".join([counted(result.notes, "note"), *events])
    if result.method == "uniform" or not any(s.basis != "Uniform stretch" for s in result.segments):
        yield "Changed", "nothing" if result.speed == 1 else "only the speed"
        if result.method == "uniform" or result.speed == 1:
            return
    else:
        changed = sum(bool(segment.changes) for segment in result.segments)
        shaped = f"{changed} of {counted(len(result.segments), 'segment')} reshaped"
        yield "Changed", ", ".join([shaped, *_edits(result.events_changed)])
    yield "Precedents", _precedents(result)
    fallback = "the performer model" if result.method == "cbr" else "uniform stretching"
    yield "Fell back", f"{result.fallback_share:.0%} of the notes, to {fallback}"


def _edits(edits: Mapping[str, int]) -> Iterator[str]:
    return (edit if count == 1 else f"{edit} ({count} times)" for edit, count in edits.items())


def _precedents(result: "Transformation") -> str:
    cited = [precedent for segment in result.segments for precedent in segment.precedents]
    if not cited:
        return "none"
    tunes = Counter(each.tune + f" ({each.origin})" * (each.origin != "played") for each in cited)
    names = [name for name, _ in tunes.most_common(_NAMED_TUNES)]
    more = f" and {len(tunes) - len(names)} more" * (len(tunes) > len(names))
    return f"{counted(len({(each.tune, each.take) for each in cited}), 'take')} of {', '.join(names)}{more}"
