"""`tempoexpress analyze`."""

from bisect import bisect_left
from dataclasses import asdict
from pathlib import Path
from typing import get_args

import click

from tempoexpress.api.analyze import analyze
from tempoexpress.cli.terminal import (
    PATH,
    config_option,
    json_option,
    part_option,
    plain,
    print_json,
    print_table,
)
from tempoexpress.config.melody import Segmenter
from tempoexpress.melody.key import Key
from tempoexpress.melody.overview import Analysis

_JSON_VERSION = 1
_CONTOUR_NOTES = 64
_COMMON_INTERVALS = 5


@click.command()
@click.argument("score", type=PATH)
@part_option
@click.option("--segmenter", type=click.Choice(get_args(Segmenter)), help="How to find the phrases.")
@click.option("--picture", type=PATH, metavar="FILE", help="Also draw the analysis, as PNG, SVG or PDF.")
@click.option("--each-note", is_flag=True, help="Also list every note with its metrical strength.")
@config_option
@json_option
def command(
    score: Path,
    part: str | None,
    segmenter: Segmenter | None,
    picture: Path | None,
    each_note: bool,
    config: Path | None,
    as_json: bool,
) -> None:
    """Show the key, phrases, implication-realization (I-R) structures and shape of the melody in SCORE.

    SCORE is a MIDI or MusicXML file.
    """
    analysis = analyze(score, part=part, segmenter=segmenter, picture=picture, config=config)
    if as_json:
        print_json(_as_json(analysis))
        return
    _print_summary(analysis)
    _print_segments(analysis)
    if each_note:
        _print_notes(analysis)


def _print_summary(analysis: Analysis) -> None:
    shape, spell, (best, second, *_) = analysis.descriptors, analysis.key.spell, analysis.keys
    common = sorted(shape.intervals.items(), key=lambda item: -item[1])[:_COMMON_INTERVALS]
    lines = {
        "Part": plain(analysis.part),
        "Key": f"{best.name} (r = {best.correlation:.3f}); next {second.name} ({second.correlation:.3f})",
        "Metre": ", ".join(dict.fromkeys(f"{m.numerator}/{m.denominator}" for m in analysis.score.metres)),
        "Notes": f"{shape.notes} in {shape.length_beats:g} beats, {shape.notes_per_beat:.2f} a beat",
        "Range": f"{spell(shape.lowest_pitch)} to {spell(shape.highest_pitch)}, "
        f"{shape.range_semitones} semitones, {shape.distinct_pitches} distinct pitches",
        "Intervals": ", ".join(
            f"{step:{'+' if step else ''}} ({count / (shape.notes - 1):.0%})" for step, count in common
        ),
        "Contour": shape.contour[:_CONTOUR_NOTES] + "..." * (shape.notes > _CONTOUR_NOTES),
    }
    print(*(f"{name:11}{text}" for name, text in lines.items() if text), sep="\n", end="\n\n")


def _print_segments(analysis: Analysis) -> None:
    starts = [each.notes.start for each in analysis.structures]
    keys = [key for key in analysis.local_keys for _ in key.notes]
    rows = []
    for notes in analysis.segments:
        key = keys[notes[0]]
        structures = analysis.structures[bisect_left(starts, notes.start) : bisect_left(starts, notes.stop)]
        rows.append(
            [
                f"{notes[0] + 1}-{notes[-1] + 1}",
                f"{analysis.bars[notes[0]]}-{analysis.bars[notes[-1]]}",
                key.name,
                " ".join(map(key.spell, analysis.score.pitch[notes[:3]].tolist())),
                " ".join(each.label for each in structures),
            ]
        )
    print_table(["Notes", "Bars", "Local key", "Begins", "I-R structures"], rows)


def _print_notes(analysis: Analysis) -> None:
    score = analysis.score
    columns = [
        range(1, len(score) + 1),
        analysis.bars,
        [f"{beats + 1:.3g}" for beats in score.beats_into_bar(score.onset_beats)],
        [analysis.key.spell(pitch) for pitch in score.pitch.tolist()],
        [f"{beats:.3g}" for beats in score.duration_beats],
        [f"{strength:g}" for strength in analysis.strengths],
    ]
    print()
    print_table(["Note", "Bar", "Beat", "Pitch", "Length", "Strength"], list(zip(*columns, strict=True)))


def _as_json(analysis: Analysis) -> dict[str, object]:
    def key(each: Key) -> dict[str, object]:
        return {"name": each.name, "correlation": each.correlation}

    score = analysis.score
    notes = zip(
        score.onset_beats, score.duration_beats, score.pitch.tolist(), analysis.strengths, strict=True
    )
    return {
        "version": _JSON_VERSION,
        "part": analysis.part,
        "key": key(analysis.key),
        "keys": [key(each) for each in analysis.keys],
        "local_keys": [key(each) | {"notes": list(each.notes)} for each in analysis.local_keys],
        "structures": [asdict(each) | {"notes": list(each.notes)} for each in analysis.structures],
        "segments": [list(each) for each in analysis.segments],
        "motifs": [list(each) for each in analysis.motifs],
        "descriptors": asdict(analysis.descriptors),
        "notes": [
            dict(zip(("onset_beats", "duration_beats", "pitch", "strength"), n, strict=True)) for n in notes
        ],
    }
