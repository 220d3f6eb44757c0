"""`describe`: the notes of a recording, and how each of them sounds."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tempoexpress.analysis.annotation import annotate
from tempoexpress.analysis.pitch import tuning_semitones
from tempoexpress.api.inputs import ConfigLike, PathLike, open_take, optional_path, settings
from tempoexpress.errors import TempoExpressError, warn
from tempoexpress.io.description import DESCRIPTION_SUFFIXES, write_description
from tempoexpress.io.files import check_outputs
from tempoexpress.io.midi.grid import found_grid
from tempoexpress.io.takes import NOTES_SUFFIXES, write_notes
from tempoexpress.melody.descriptors import describe_melody
from tempoexpress.model import Kind, Performance, Score
from tempoexpress.model.description import Description, Outline
from tempoexpress.pipeline import analyse
from tempoexpress.transcription.envelopes import note_shapes


def describe(
    audio: PathLike,
    output: PathLike | None = None,
    *,
    score: PathLike | None = None,
    part: str | int | None = None,
    config: ConfigLike = None,
) -> Description:
    """Transcribe the notes of a solo recording, guided by its score if there is one.

    The extension of `output` picks the format: .csv or .mid for the notes, .json or .xml for everything.
    MIDI gets the tempo and metre that were found, and one tuning for all its notes.
    """
    target, suffixes = optional_path(output), (*NOTES_SUFFIXES, *DESCRIPTION_SUFFIXES)
    if target and target.suffix.lower() not in suffixes:
        raise TempoExpressError(f"{target}: is no name for notes. End it in one of {', '.join(suffixes)}.")
    check_outputs([target], [Path(audio), optional_path(score)])
    config = settings(config)
    with open_take(audio, config, score=score, part=part) as take:
        if take.sound is None or take.track is None:
            raise TempoExpressError(f"{audio}: holds notes, not sound. Name a recording.")
        notes, track, seconds = take.notes, take.track, take.sound.frames / take.sound.rate
    if track.chordal:
        warn(f"{audio}: several notes sound at once, so the single line that was found may be wrong.")

    shapes = note_shapes(track, notes, config.description.shapes)
    if take.fit:
        written = take.fit.score
        for event in annotate(written, notes, config.following).events:
            if event.kind in (Kind.TRANSFORMATION, Kind.CONSOLIDATION):
                beats = float(written.duration_beats[event.score].sum())
                shapes[event.performance.start] = replace(
                    shapes[event.performance.start], written_beats=beats
                )
    description = Description(
        duration_seconds=seconds,
        chordal=track.chordal,
        notes=notes,
        shapes=tuple(shapes),
        outline=_outline(notes),
        hop_seconds=track.hop_seconds,
        frame_pitch=track.pitch,
        frame_energy=10 ** (track.level_db / 10),
    )
    if target and target.suffix.lower() in DESCRIPTION_SUFFIXES:
        write_description(target, description)
    elif target and target.suffix.lower() == ".csv":
        write_notes(target, notes)
    elif target:
        write_notes(target, notes, found_grid(analyse(take, config).take), tuning=tuning_semitones(notes))
    return description


def _outline(notes: Performance) -> Outline:
    """The descriptors of a score, at one beat a second."""
    tuning = tuning_semitones(notes)
    line = Score.of(notes.onset_seconds, notes.duration_seconds, np.rint(notes.pitch - tuning))
    melody = describe_melody(line)
    return Outline(
        tuning_cents=100 * tuning,
        notes_per_second=melody.notes_per_beat,
        distinct_pitches_per_second=melody.distinct_pitches_per_beat,
        lowest_pitch=melody.lowest_pitch,
        highest_pitch=melody.highest_pitch,
        contour=tuple(np.sign(np.diff(line.pitch)).tolist()),
        intervals=melody.intervals,
        pitches=melody.pitches,
    )
