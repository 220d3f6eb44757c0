"""Hearing again with the score in hand.

The score only shifts the odds. It brings out faint onsets that it expects, drops doubtful ones that it does
not, and settles doubtful pitches. What is clearly heard stays, whatever is written.
"""

from dataclasses import replace

import numpy as np

from tempoexpress.config.description import DescriptionConfig, GuideConfig
from tempoexpress.description.fragments import EXTRA, NO_START, Fragments, follow
from tempoexpress.description.network import logit, sigmoid
from tempoexpress.description.notes import cut_notes
from tempoexpress.description.onsets import REST, possible_onsets
from tempoexpress.description.tracking import Hearing
from tempoexpress.description.trust import note_frames
from tempoexpress.model import Floats, Ints, Performance, Score

_SAME = 0.7  # semitones


def guided_notes(track: Hearing, notes: Performance, score: Score, config: DescriptionConfig) -> Performance:
    """`notes` were heard without the score. `score` is in the take's key and order."""
    if track.chordal:
        return notes
    pitch = score.pitch + _tuning(notes, score)
    fragments = Fragments.of(track, possible_onsets(track, config), config)
    written = follow(fragments, score, pitch, config.guide)

    rest_seconds = notes.onset_seconds - np.append(0, notes.offset_seconds[:-1])
    stands_out = np.abs(np.diff(notes.pitch, prepend=np.inf)) > _SAME
    stands_out |= rest_seconds > REST * track.hop_seconds
    clear = notes.onset_seconds[stands_out & (notes.confidence >= config.guide.clear_confidence)]
    written[(written == NO_START) & np.isin(fragments.onset_seconds, clear)] = EXTRA
    guided = cut_notes(track, fragments.frame[written != NO_START], config)
    written = written[np.searchsorted(fragments.onset_seconds, guided.onset_seconds)]
    guided = _settled(track, guided, np.where(written >= 0, pitch[written], np.nan), written, config.guide)
    guided = guided[(guided.confidence >= config.least_confidence) | (written >= 0)]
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
    track: Hearing, notes: Performance, expected: Floats, written: Ints, config: GuideConfig
) -> Performance:
    """`expected` is the written pitch of each note, or NaN."""
    agrees = np.abs(notes.pitch - expected) < _SAME
    pitch, spans = notes.pitch.copy(), note_frames(track, notes)
    for i in np.flatnonzero(~agrees & (written >= 0)):
        contour = track.contour[spans[i]]
        near = np.abs(contour - expected[i]) < _SAME
        if near.mean() >= config.least_share:
            pitch[i] = np.median(contour[near])
        elif notes.confidence[i] < config.clear_confidence and agrees[max(i - 2, 0) : i + 3].sum() >= 2:
            pitch[i] = expected[i]
    odds = np.where(agrees, config.agreement_odds, -config.agreement_odds * (pitch != notes.pitch))
    return replace(notes, pitch=pitch, confidence=sigmoid(logit(notes.confidence) + odds))
