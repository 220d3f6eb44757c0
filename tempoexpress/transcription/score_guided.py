"""Score-informed transcription: the onsets and pitches of a take, chosen again with its score.

The score only shifts the odds. It brings out faint onsets that it expects, drops doubtful ones that it does
not, and settles doubtful pitches. What is clearly heard stays, whatever is written.

The sound is cut into fragments at every possible onset, and an edit distance aligns them with the score, a
window at a time. A fragment starts a written note, starts an unwritten one, or continues the note before.
Costs are negative log odds.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tempoexpress.config.transcription import DescriptionConfig, GuideConfig
from tempoexpress.edit_distance import Operation, solve
from tempoexpress.model import Floats, Ints, Performance, Score
from tempoexpress.model.network import logit, sigmoid
from tempoexpress.transcription.frames import FrameFeatures
from tempoexpress.transcription.notes import (
    REST,
    SAME,
    Onsets,
    cut_notes,
    held_pitch,
    is_doubtful,
    note_frames,
    possible_onsets,
    without,
)

EXTRA, NO_START = -1, -2  # a fragment starts an unwritten note, or none
_WINDOW, _OVERLAP = 300, 40  # fragments


def guided_notes(
    track: FrameFeatures, notes: Performance, score: Score, config: DescriptionConfig
) -> Performance:
    """The take's notes, given `notes` found without the score and `score` in the take's key and order."""
    if track.chordal:
        return notes
    pitch = score.pitch + _tuning(notes, score)
    fragments = Fragments.of(track, possible_onsets(track, config), config)
    written = follow(fragments, score, pitch, config.guide)

    rest_seconds = notes.onset_seconds - np.append(0, notes.offset_seconds[:-1])
    stands_out = np.abs(np.diff(notes.pitch, prepend=np.inf)) > SAME
    stands_out |= rest_seconds > REST * track.hop_seconds
    clear = notes.onset_seconds[stands_out & (notes.confidence >= config.guide.clear_confidence)]
    written[(written == NO_START) & np.isin(fragments.onset_seconds, clear)] = EXTRA
    guided = cut_notes(track, fragments.frame[written != NO_START], config)
    written = written[np.searchsorted(fragments.onset_seconds, guided.onset_seconds)]
    guided = _settled(track, guided, np.where(written >= 0, pitch[written], np.nan), written, config.guide)
    guided = without(guided, is_doubtful(track, guided, config) & (written < 0))
    return guided if len(guided) else notes


def _tuning(notes: Performance, score: Score) -> float:
    """The offset within a semitone at which the take's pitches best fit those of the score."""
    offsets = np.linspace(-0.8, 0.8, 33)
    shares = np.bincount(score.pitch % 12, minlength=12) ** 0.5
    heard = notes.pitch - offsets[:, None]
    nearest = np.rint(heard).astype(int)
    return float(
        offsets[(shares[nearest % 12] * np.cos(np.pi * (heard - nearest)) ** 2).sum(axis=1).argmax()]
    )


def _settled(
    track: FrameFeatures, notes: Performance, expected: Floats, written: Ints, config: GuideConfig
) -> Performance:
    """Give doubtful notes their `expected` written pitch (NaN: none), and update the confidences."""
    agrees = np.abs(notes.pitch - expected) < SAME
    pitch, spans = notes.pitch.copy(), note_frames(track, notes)
    for i in np.flatnonzero(~agrees & (written >= 0)):
        contour = track.contour[spans[i]]
        near = np.abs(contour - expected[i]) < SAME
        if near.mean() >= config.least_share:
            pitch[i] = np.median(contour[near])
        elif notes.confidence[i] < config.clear_confidence and agrees[max(i - 2, 0) : i + 3].sum() >= 2:
            pitch[i] = expected[i]
    odds = np.where(agrees, config.agreement_odds, -config.agreement_odds * (pitch != notes.pitch))
    return replace(notes, pitch=pitch, confidence=sigmoid(logit(notes.confidence) + odds))


@dataclass(frozen=True, eq=False)
class Fragments:
    """Fragment `j` covers the frames from `edges[j]` to `edges[j + 1]`.

    `unlike_before` is how long, in seconds, it is off the pitch of the fragment before it.
    """

    track: FrameFeatures
    frame: Floats
    edges: Ints
    start_cost: Floats
    voiced_seconds: Floats
    unlike_before: Floats

    @classmethod
    def of(cls, track: FrameFeatures, onsets: Onsets, config: DescriptionConfig) -> "Fragments":
        """Cut `track` at `onsets`, leaving out the fragments in which nothing is voiced."""
        edges = np.append(np.rint(onsets.frame).astype(int), len(track.contour))
        voiced = np.diff(np.append(0, np.cumsum(track.voicing > config.voicing_threshold))[edges])
        frame, probability = onsets.frame[voiced > 0], onsets.probability[voiced > 0]
        edges = edges[np.append(voiced > 0, True)]
        pitch = np.array([held_pitch(track, slice(*span)) for span in pairwise(edges)])
        before = np.repeat(np.append(np.inf, pitch[:-1]), np.diff(edges))
        start_cost = logit(config.onset_threshold) - logit(probability)
        unlike = _seconds_off(track, edges, before[:, None])[:, 0]
        return cls(track, frame, edges, start_cost, voiced[voiced > 0] * track.hop_seconds, unlike)

    @property
    def onset_seconds(self) -> Floats:
        """Where each fragment starts."""
        return self.frame * self.track.hop_seconds


def _seconds_off(track: FrameFeatures, edges: Ints, pitch: Floats) -> Floats:
    """(fragments, pitches). The right note in another octave is half wrong."""
    frames = slice(edges[0], edges[-1])
    away = np.minimum(np.abs(track.contour[frames, None] - pitch), 99)
    wrong = np.minimum(np.clip(2.5 * away - 1, 0, 1), np.maximum(np.abs(away - 12), 0.5))
    return np.add.reduceat(wrong * track.voicing[frames, None], edges[:-1] - edges[0]) * track.hop_seconds


def follow(fragments: Fragments, score: Score, pitch: Floats, config: GuideConfig) -> Ints:
    """For each fragment, the score note that it starts, EXTRA or NO_START. `pitch` is the score's, tuned."""
    count, place = len(fragments.frame), 0
    written = np.full(count, NO_START)
    for first in range(0, count, _WINDOW):
        rows = slice(max(first - _OVERLAP, 0), min(first + _WINDOW + _OVERLAP, count))
        columns = slice(max(place - 3 * _OVERLAP, 0), place + 2 * _WINDOW)
        found = _align(fragments, rows, pitch[columns], 0, config)
        timing = _timing_costs(fragments.onset_seconds[rows], found, score.onset_beats[columns], config)
        found = _align(fragments, rows, pitch[columns], timing, config)[first - rows.start :][:_WINDOW]
        written[first : first + _WINDOW] = np.where(found >= 0, found + columns.start, found)
        if (found >= 0).any():
            place = columns.start + int(found.max())
    return written


def _align(
    fragments: Fragments, rows: slice, pitch: Floats, timing: Floats | float, config: GuideConfig
) -> Ints:
    pitches, which = np.unique(pitch, return_inverse=True)
    edges = fragments.edges[rows.start : rows.stop + 1]
    off = config.wrong_pitch_cost * _seconds_off(fragments.track, edges, pitches)[:, which]
    start = fragments.start_cost[rows, None]
    unwritten = config.unwritten_cost * fragments.voiced_seconds[rows, None]
    after_unwritten = unwritten + config.wrong_pitch_cost * fragments.unlike_before[rows, None]
    tied = np.diff(pitch, prepend=-1) == 0
    operations = [
        Operation("written", 1, 1, start + off + timing - config.written_odds),
        Operation("goes on", 1, 0, np.c_[after_unwritten, np.minimum(off, after_unwritten)]),
        Operation("extra", 1, 0, start + config.extra_cost + np.c_[unwritten, np.minimum(off, unwritten)]),
        Operation("left out", 0, 1, np.where(tied, config.tie_cost, config.left_out_cost)),
    ]
    table = solve(len(start), len(pitch), operations, start="any column")
    found = np.full(len(start), NO_START)
    for step in table.path(columns=int(table.cost[0, -1].argmin())):
        if step.name in ("written", "extra"):
            found[step.source.start] = step.target.start if step.target else EXTRA
    return found


def _timing_costs(seconds: Floats, found: Ints, beats: Floats, config: GuideConfig) -> Floats:
    """(fragments, score notes): how far each fragment is from where the notes around put each score note."""
    matched, notes = found[found >= 0], np.arange(len(beats))
    if len(matched) < 2:
        return np.zeros(1)
    before, after = np.searchsorted(matched, notes) - 1, np.searchsorted(matched, notes, "right")
    known = (before >= 0) & (after < len(matched))
    before, after, at = np.where(known, before, 0), np.where(known, after, 1), seconds[found >= 0]
    share = (beats - beats[matched[before]]) / (beats[matched[after]] - beats[matched[before]])
    span = at[after] - at[before]
    away = (seconds[:, None] - at[before] - share * span) / (config.timing_share * span)
    return config.timing_cost * known * (away**2 / (1 + away**2) - 0.5)
