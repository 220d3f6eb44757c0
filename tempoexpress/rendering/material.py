"""Which of the player's own sound each planned note is made of. Times are seconds."""

from dataclasses import dataclass, field

import numpy as np

from tempoexpress.model.performance import Performance, velocity_to_db
from tempoexpress.model.plan import Plan, Role
from tempoexpress.model.sound import Track
from tempoexpress.rendering.excerpts import borrow, shortened
from tempoexpress.rendering.spans import Stretch

_JUNCTION_SECONDS = 0.07  # left out on both sides of the attack that a consolidation removes
_SAME_PITCH_SEMITONES = 0.5
_MISHEARD_SEMITONES = 0.8
_WIDEST_SEMITONES = 24.0
_SHORTEST_SECONDS = 1e-4


@dataclass
class Tone:
    """A planned note, with any further attacks that are cut into it, and its material.

    `notes` are the source notes that it stands for: none if it is added. `levels` holds the onset,
    offset and gain in dB of each attack.
    """

    stretches: list[Stretch]
    notes: range
    transposition: float = 1.0
    levels: list[tuple[float, float, float]] = field(default_factory=list)

    @property
    def onset(self) -> float:
        return self.levels[0][0]

    @property
    def offset(self) -> float:
        return self.levels[-1][1]


def choose_tones(plan: Plan, track: Track, source_seconds: float, output_seconds: float) -> list[Tone]:
    """Notes that lie past the end of the recording, or of the output, have no sound and are left out."""
    source, result = plan.source, plan.result
    starts = np.clip(source.onset_seconds, 0, source_seconds).tolist()
    stops = np.clip(source.offset_seconds, 0, source_seconds).tolist()
    onsets = np.clip(result.onset_seconds, 0, output_seconds)
    offsets = np.clip(result.offset_seconds, 0, np.append(onsets[1:], output_seconds))
    gains = np.nan_to_num(velocity_to_db(result.velocity) - velocity_to_db(source.velocity[plan.origin]))
    tones: list[Tone] = []
    for i, level in enumerate(zip(onsets.tolist(), offsets.tolist(), gains.tolist(), strict=True)):
        origin, seconds = int(plan.origin[i]), level[1] - level[0]
        whole = (starts[origin], stops[origin])
        if min(seconds, whole[1] - whole[0]) < _SHORTEST_SECONDS:
            continue
        if plan.role[i] == Role.ADDED:
            leads = i == 0 or plan.origin[i - 1] < origin
            tones.append(_added(track, whole, source.pitch[origin], result.pitch[i], seconds, leads))
        elif plan.role[i] == Role.MOVED:
            tones.append(_moved(source, starts, stops, range(origin, origin + int(plan.merged[i]) + 1)))
        elif not (tones and origin in tones[-1].notes):
            tones.append(_added(track, whole, source.pitch[origin], source.pitch[origin], seconds, False))
        tones[-1].levels.append(level)
    return tones


def _moved(source: Performance, starts: list[float], stops: list[float], notes: range) -> Tone:
    """A consolidation runs through the notes of its pitch, without the attacks between them."""
    stretches, last = [(starts[notes[0]], stops[notes[0]])], notes[0]
    for note in notes[1:]:
        same_pitch = abs(source.pitch[note] - source.pitch[notes[0]]) < _SAME_PITCH_SEMITONES
        if same_pitch and stops[note] - starts[note] > 2 * _JUNCTION_SECONDS:
            stretches[-1] = shortened(stretches[-1], _JUNCTION_SECONDS)
            stretches.append((starts[note] + _JUNCTION_SECONDS, stops[note]))
            last = note
    return Tone(stretches, range(notes[0], last + 1))


def _added(track: Track, note: Stretch, note_pitch: float, pitch: float, seconds: float, leads: bool) -> Tone:
    """An added note that `leads` into its note takes over that note's attack, if it is a clean one."""
    material, heard_pitch = borrow(track, note, seconds * _ratio(pitch - note_pitch), leads=leads)
    # Where the note was misheard, the interval to what is really there is still right.
    right = abs(heard_pitch - note_pitch) < _MISHEARD_SEMITONES
    return Tone([material], range(0), _ratio(pitch - (heard_pitch if right else note_pitch)))


def _ratio(semitones: float) -> float:
    return float(2 ** (np.clip(semitones, -_WIDEST_SEMITONES, _WIDEST_SEMITONES) / 12))
