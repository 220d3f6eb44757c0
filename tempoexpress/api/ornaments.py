"""`ornaments`: where the ornaments of a recording are, with no score."""

from dataclasses import replace
from pathlib import Path
from typing import Literal, get_args

from tempoexpress.api.inputs import ConfigLike, PathLike, check_choice, open_take, optional_path, settings
from tempoexpress.errors import TempoExpressError, warn
from tempoexpress.io.files import check_outputs
from tempoexpress.io.labels import write_labels
from tempoexpress.transcription.ornaments import Ornament, from_notes, from_spectrum

Detector = Literal["auto", "notes", "hmm"]


def ornaments(
    take: PathLike,
    *,
    detector: Detector = "auto",
    labels: PathLike | None = None,
    config: ConfigLike = None,
) -> tuple[Ornament, ...]:
    """The ornaments of a recording, played MIDI file or file of notes, in order of time.

    "notes" looks for quick figures among the notes, and "hmm" for quick changes in the spectrum. "auto"
    takes "hmm" only for chordal sound. `labels` names a file to write as an Audacity label track.
    """
    check_choice("detector", detector, get_args(Detector))
    check_outputs([optional_path(labels)], [Path(take)])
    config = settings(config)
    rules = config.description.ornaments
    with open_take(take, config) as transcription:
        found = figures = from_notes(transcription.notes, rules)
        chordal = transcription.track is not None and transcription.track.chordal
        if chordal:
            warn(f"{take}: several notes sound at once, so ornaments are found and named less surely.")
        if detector == "hmm" or (detector == "auto" and chordal):
            if transcription.sound is None or transcription.track is None:
                raise TempoExpressError(f"{take}: holds notes, and the hmm detector needs sound.")
            found = [
                _named(peak, figures)
                for peak in from_spectrum(transcription.sound, transcription.track.mix, rules)
            ]
    kept = tuple(ornament for ornament in found if ornament.strength >= rules.least_strength)
    if labels is not None:
        write_labels(Path(labels), [(each.start_seconds, each.end_seconds, each.kind) for each in kept])
    return kept


def _named(peak: Ornament, figures: list[Ornament]) -> Ornament:
    """The peak, with the kind of the strongest figure of notes that overlaps it."""
    within = [
        f for f in figures if f.start_seconds <= peak.end_seconds and peak.start_seconds <= f.end_seconds
    ]
    return replace(peak, kind=max(within, key=lambda figure: figure.strength).kind) if within else peak
