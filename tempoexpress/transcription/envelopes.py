"""Intra-note descriptors: energy, attack, sustain, release and vibrato (Gómez 2002, 5.2 and 5.3.2).

Times are seconds and levels decibels.
"""

from typing import Literal

import numpy as np

from tempoexpress.config.transcription import ShapesConfig
from tempoexpress.model import Floats, Performance, Track
from tempoexpress.model.description import NoteShape, Vibrato
from tempoexpress.transcription.notes import note_frames
from tempoexpress.transcription.vibrato import find_vibrato

_JOIN = 3  # frames to either side of an onset in which its dip may lie
_WIDEST_VIBRATO_SEMITONES = 4.0  # from trough to crest


def note_shapes(track: Track, notes: Performance, config: ShapesConfig) -> list[NoteShape]:
    """The envelope of each note, how it joins its neighbours, and its vibrato."""
    spans = note_frames(track, notes)
    body_db = np.array([np.percentile(track.level_db[frames], 75) for frames in spans])
    joins: list[Literal["detached", "articulated", "slurred"]] = ["detached"] * (len(notes) + 1)
    gaps = notes.onset_seconds[1:] - notes.offset_seconds[:-1]
    for i in (np.flatnonzero(gaps < config.rest_seconds) + 1).tolist():
        lowest_db = track.level_db[max(spans[i].start - _JOIN, 0) : spans[i].start + _JOIN + 1].min()
        joins[i] = "articulated" if body_db[i - 1 : i + 1].min() - lowest_db > config.dip_db else "slurred"

    shapes = []
    for i, frames in enumerate(spans):
        level_db = track.level_db[frames]
        full = np.flatnonzero(level_db >= body_db[i] - config.sustain_db)
        frame_seconds = float(notes.duration_seconds[i]) / len(level_db)
        held = slice(int(full[0]), int(full[-1]) + 1)
        shapes.append(
            NoteShape(
                energy=float(np.mean(10 ** (level_db / 10))),
                attack=joins[i],
                attack_seconds=held.start * frame_seconds,
                sustain=_course(level_db[held], config),
                sustain_seconds=(held.stop - held.start) * frame_seconds,
                release=joins[i + 1],
                release_seconds=(len(level_db) - held.stop) * frame_seconds,
                vibrato=_vibrato(track.pitch[frames], track.hop_seconds, config),
            )
        )
    return shapes


def _course(level_db: Floats, config: ShapesConfig) -> Literal["swelling", "steady", "fading"]:
    third = max(len(level_db) // 3, 1)
    change_db = level_db[-third:].mean() - level_db[:third].mean()
    return "steady" if abs(change_db) < config.swell_db else "swelling" if change_db > 0 else "fading"


def _vibrato(pitch: Floats, hop_seconds: float, config: ShapesConfig) -> Vibrato | None:
    """The rate and depth of the longest run of vibrato in one note's contour."""
    runs = find_vibrato(
        pitch,
        hop_seconds,
        hertz=(config.slowest_vibrato_hertz, config.fastest_vibrato_hertz),
        semitones=(2 * config.least_vibrato_cents / 100, _WIDEST_VIBRATO_SEMITONES),
        least_swings=3,  # a note of half a second may end after a cycle and a half
    )
    if not runs:
        return None
    centres = max(runs, key=len)
    cycles = pitch[round(centres[0] / hop_seconds) : round(centres[-1] / hop_seconds)]
    frame = np.arange(len(cycles))
    swing = cycles - np.polyval(np.polyfit(frame, cycles, 1), frame)
    return Vibrato(float(0.5 / np.diff(centres).mean()), float(100 * np.sqrt(2) * swing.std()))
