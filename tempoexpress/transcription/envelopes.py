"""The inside of each note: energy, attack, sustain, release and vibrato (Gómez 5.2 and 5.3.2)."""

from typing import Literal

import numpy as np

from tempoexpress.config.transcription import ShapesConfig
from tempoexpress.model import Floats, Performance, Track
from tempoexpress.model.description import NoteShape, Vibrato
from tempoexpress.transcription.notes import note_frames

_JOIN = 3  # frames to either side of an onset in which its dip may lie
_LEAST_CYCLES = 2
_RATE_STEP_HERTZ = 0.05


def note_shapes(track: Track, notes: Performance, config: ShapesConfig) -> list[NoteShape]:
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
                vibrato=find_vibrato(track.pitch[frames] - notes.pitch[i], track.hop_seconds, config),
            )
        )
    return shapes


def _course(level_db: Floats, config: ShapesConfig) -> Literal["swelling", "steady", "fading"]:
    third = max(len(level_db) // 3, 1)
    change_db = level_db[-third:].mean() - level_db[:third].mean()
    return "steady" if abs(change_db) < config.swell_db else "swelling" if change_db > 0 else "fading"


def find_vibrato(semitones: Floats, hop_seconds: float, config: ShapesConfig) -> Vibrato | None:
    """`semitones` is the pitch about the note's own. A vibrato is wavering that keeps to one rate."""
    near = np.flatnonzero(np.abs(semitones) < 2)
    near = near[_JOIN:-_JOIN]
    if len(near) * hop_seconds < _LEAST_CYCLES / config.fastest_vibrato_hertz:
        return None
    curve = np.interp(np.arange(near[0], near[-1] + 1), near, semitones[near])
    size = max(round(1 / (hop_seconds * _RATE_STEP_HERTZ)), len(curve))
    rates = np.fft.rfftfreq(size, hop_seconds)
    taper = np.hanning(len(curve) + 2)[1:-1] ** 0.5
    curve -= np.polyval(np.polyfit(np.arange(len(curve)), curve, 1, w=taper), np.arange(len(curve)))
    power = np.abs(np.fft.rfft(curve * taper, size)) ** 2
    # Slow drift is no rival to a vibrato, but a peak that only leans on the band's edge is none itself.
    wavering = rates > config.slowest_vibrato_hertz - 1
    rate = float(rates[wavering][power[wavering].argmax()])
    band = wavering & (np.abs(rates - rate) < max(1.5, 1 / (len(curve) * hop_seconds)))
    depth_cents = 200 * float(np.sqrt(power[band].sum() / size / (taper @ taper)))
    if (
        config.slowest_vibrato_hertz <= rate <= config.fastest_vibrato_hertz
        and rate * len(curve) * hop_seconds >= _LEAST_CYCLES
        and power[band].sum() >= config.vibrato_share * power[wavering].sum()
        and depth_cents >= config.least_vibrato_cents
    ):
        return Vibrato(rate, depth_cents)
    return None
