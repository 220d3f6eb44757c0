"""How likely each note is to have been heard rightly: onset within 50 ms, pitch within 50 cents."""

import numpy as np

from tempoexpress.model import Floats, Performance, Track
from tempoexpress.transcription.frames import FrameFeatures
from tempoexpress.transcription.network import sigmoid
from tempoexpress.transcription.onsets import onset_mass

FEATURES = 16
_EDGE = 4  # frames at either end of a note that belong to its transitions


def confidence(track: FrameFeatures, notes: Performance) -> Floats:
    """The network knows only solo lines, so the chance of a chord counts against a note separately."""
    crowding = [track.crowding[frames].mean() for frames in note_frames(track, notes)]
    return sigmoid(track.networks.trust(evidence(track, notes))[:, 0]) * (1 - np.array(crowding))


def note_frames(track: Track, notes: Performance) -> list[slice]:
    """Each holds at least one frame."""
    first, stop = np.rint(np.array([notes.onset_seconds, notes.offset_seconds]) / track.hop_seconds)
    first = np.minimum(first, len(track.pitch) - 1)
    return [slice(int(a), int(b)) for a, b in zip(first, np.maximum(stop, first + 1), strict=True)]


def evidence(track: FrameFeatures, notes: Performance) -> Floats:
    """(notes, features), each of about unit size."""
    mass, rows = onset_mass(track), []
    for frames, pitch in zip(note_frames(track, notes), notes.pitch, strict=True):
        away = np.abs(track.contour[frames] - pitch)
        rows.append(
            (
                mass[frames.start],
                track.onset[frames.start],
                mass[frames][_EDGE + 1 : -_EDGE].max(initial=0),
                mass[max(frames.start - 3 * _EDGE, 0) : max(frames.start - _EDGE, 0)].max(initial=0),
                track.voicing[frames].mean(),
                track.clarity[frames].mean(),
                np.minimum(away, 1).mean(),
                (away > 2).mean(),
                (away[: 2 * _EDGE] < 0.5).mean(),
                track.level_db[frames].max(),
            )
        )
    own = np.array(rows)
    own[:, -1] = np.tanh((own[:, -1] - np.median(own[:, -1])) / 20)
    steps = np.abs(np.diff(notes.pitch, prepend=notes.pitch[0] - 2, append=notes.pitch[-1] + 2))
    kinds = np.c_[steps < 0.6, np.abs(steps - 12) < 0.6]
    rest = np.tanh(10 * (notes.onset_seconds - np.r_[-1, notes.offset_seconds[:-1]]))
    return np.c_[2 * own, kinds[:-1], kinds[1:], rest, np.log(notes.duration_seconds / 0.2)]
