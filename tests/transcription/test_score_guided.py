from dataclasses import replace

import numpy as np
import pytest
from transcription_helpers import TUNE, detached, pitches_of, slurred, sound_of

from tempoexpress.model import Score
from tempoexpress.transcription.frames import analyse_frames
from tempoexpress.transcription.notes import find_notes
from tempoexpress.transcription.score_guided import guided_notes


@pytest.fixture
def rules(config):
    return config.description


def score_of(pitches):
    return Score.of(np.arange(len(pitches)), 1, pitches)


def guided(track, pitches, rules):
    return guided_notes(track, find_notes(track, rules), score_of(pitches), rules)


def with_onset(track, seconds, probability):
    onset = track.onset.copy()
    onset[round(seconds / track.hop_seconds)] = 2 * probability
    return replace(track, onset=onset)


def test_a_faint_onset_counts_where_the_score_repeats_a_note(rules):
    track = with_onset(analyse_frames(sound_of(slurred([60, 64, 67], [0.4, 0.8, 0.4])), rules), 0.8, 0.15)
    assert pitches_of(find_notes(track, rules)) == [60, 64, 67]
    assert guided(track, [60, 64, 64, 67], rules).onset_seconds == pytest.approx([0, 0.4, 0.8, 1.2], abs=0.02)


def test_a_doubtful_onset_goes_where_the_score_holds_a_note(rules):
    track = with_onset(analyse_frames(sound_of(slurred([60, 64, 67], 0.8)), rules), 1.2, 0.5)
    assert pitches_of(find_notes(track, rules)) == [60, 64, 64, 67]
    assert pitches_of(guided(track, [60, 64, 67], rules)) == [60, 64, 67]


@pytest.mark.parametrize(
    ("played", "seconds"),
    [
        ([62, 65, 69, 71, 69, 67, 64, 60], [0.4, 0.4, 0.08, 0.08, 0.24, 0.4, 0.4, 0.4]),
        ([62, 65, 70, 67, 64, 60], 0.4),
        ([62, 65, 67, 64, 60], 0.4),
    ],
    ids=["a mordent", "a wrong note", "a note left out"],
)
def test_what_is_clearly_played_stays(rules, played, seconds):
    assert (
        pitches_of(guided(analyse_frames(sound_of(slurred(played, seconds)), rules), TUNE, rules)) == played
    )


def test_a_written_note_that_is_clearly_played_twice_stays_two(rules):
    played = [62, 65, 65, 69]
    assert (
        pitches_of(guided(analyse_frames(sound_of(detached(played, 1.2)), rules), [62, 65, 69], rules))
        == played
    )


def test_the_score_settles_a_doubtful_pitch_which_stays_unsure(rules):
    track = analyse_frames(sound_of(slurred(np.subtract(TUNE, 0.3), 0.4)), rules)
    contour = track.contour.copy()
    contour[80:106] = 61.7  # an earlier note's echo hides most of this one
    track = replace(track, contour=contour)
    alone, notes = find_notes(track, rules), guided(track, TUNE, rules)
    assert pitches_of(alone) != TUNE
    assert notes.pitch == pytest.approx(np.subtract(TUNE, 0.3), abs=0.05)
    assert notes.confidence[2] == notes.confidence.min()


def test_the_score_is_followed_from_window_to_window(rules):
    pitches = np.random.default_rng(0).integers(55, 80, 360).tolist()
    track = analyse_frames(sound_of(detached(pitches, 0.2)), rules)
    alone, notes = find_notes(track, rules), guided(track, pitches, rules)
    assert pitches_of(notes) == pitches
    assert (notes.confidence > alone.confidence - 0.005).all()
    assert notes.confidence[-50:].mean() > alone.confidence[-50:].mean()
