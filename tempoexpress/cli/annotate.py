"""`tempoexpress annotate`."""

from collections import Counter
from itertools import groupby
from pathlib import Path

import click

from tempoexpress.api.annotate import AnnotatedEvent, AnnotatedTake, annotate
from tempoexpress.cli.terminal import (
    PATH,
    config_option,
    json_option,
    part_option,
    plain,
    print_json,
    print_table,
)
from tempoexpress.model import Kind

JSON_VERSION = 1
_OTHER_PITCH_SEMITONES = 0.7


@click.command("annotate")
@click.argument("take", type=PATH)
@click.option("--score", type=PATH, metavar="FILE", required=True, help="The score, as MIDI or MusicXML.")
@part_option
@click.option("--notes", type=PATH, metavar="FILE", help="Corrected notes for a recording.")
@click.option("--labels-out", type=PATH, metavar="FILE.csv", help="Write the played notes with their events.")
@config_option
@json_option
def command(
    take: Path,
    score: Path,
    part: str | None,
    notes: Path | None,
    labels_out: Path | None,
    config: Path | None,
    as_json: bool,
) -> None:
    """Show how TAKE (audio, played MIDI or a notes CSV) relates to its score.

    Each phrase is spelt with a letter an event: T for a note played as one note (a transformation), I for
    an insertion, D a deletion, O an ornamentation, F a fragmentation and C a consolidation.
    """
    result = annotate(take, score=score, part=part, notes=notes, labels_out=labels_out, config=config)
    if as_json:
        print_json(_as_json(result))
    else:
        _show(result)


def _as_json(result: AnnotatedTake) -> dict[str, object]:
    def rounded(value: float | None) -> float | None:
        return None if value is None else round(value, 4) + 0.0

    events = [
        {
            "type": event.kind,
            "score": event.score,
            "performance": event.performance,
            "phrase": event.phrase,
            "bar": event.bar,
            "beat": rounded(event.beat),
            "start": rounded(event.start_seconds),
            "end": rounded(event.end_seconds),
            "onset_deviation_beats": rounded(event.onset_deviation_beats),
            "duration_deviation_beats": rounded(event.duration_deviation_beats),
            "pitch_deviation_semitones": rounded(event.pitch_deviation_semitones),
        }
        for event in result.events
    ]
    return {
        "version": JSON_VERSION,
        "tempo": rounded(result.tempo_bpm),
        "style": result.style,
        "part": result.part,
        "transposition": result.transposition,
        "tuning_cents": rounded(result.tuning_cents),
        "agreement": rounded(result.agreement),
        "remarks": result.remarks,
        "phrases": [{"tempo": rounded(bpm)} for bpm in result.phrase_tempos_bpm],
        "events": events,
    }


def _show(result: AnnotatedTake) -> None:
    counts = Counter(event.kind for event in result.events)
    found = ", ".join(f"{counts[kind]} {kind}{'s' * (counts[kind] > 1)}" for kind in Kind if counts[kind])
    print(f"{result.tempo_bpm:.0f} BPM, {result.style}: {found}.")
    for remark in result.remarks:
        print(plain(remark))

    rows = []
    for number, group in groupby(result.events, lambda event: event.phrase):
        events = list(group)
        letters = "".join(event.kind[0].upper() for event in events)
        bpm = f"{result.phrase_tempos_bpm[number]:.0f}"
        rows.append((number + 1, f"{events[0].start_seconds:.2f}", events[0].bar, bpm, letters))
    print()
    print_table(("Phrase", "Seconds", "Bar", "BPM", "Events"), rows)

    departures = [
        (f"{event.start_seconds:.2f}", event.bar, f"{event.beat:.3g}", words)
        for event in result.events
        if (words := _departure(event))
    ]
    if departures:
        print()
        print_table(("Seconds", "Bar", "Beat", "Departure from the score"), departures)


def _departure(event: AnnotatedEvent) -> str:
    semitones, count = event.pitch_deviation_semitones or 0, len(event.performance)
    size = round(abs(semitones))
    other_pitch = f"played {size} semitone{'s' * (size > 1)} {'higher' if semitones > 0 else 'lower'}"
    return {
        Kind.TRANSFORMATION: other_pitch if abs(semitones) >= _OTHER_PITCH_SEMITONES else "",
        Kind.INSERTION: "a note added",
        Kind.DELETION: "left out",
        Kind.ORNAMENTATION: "a grace note" if count == 1 else f"an ornament of {count} notes",
        Kind.FRAGMENTATION: f"played as {count} notes",
        Kind.CONSOLIDATION: f"{len(event.score)} notes played as one",
    }[event.kind]
