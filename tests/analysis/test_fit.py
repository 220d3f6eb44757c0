import numpy as np
import pytest
from following_helpers import joined, letters, notes_of, played, tune, wandering, written

from tempoexpress.analysis.annotation import annotate
from tempoexpress.analysis.fit import fit_score
from tempoexpress.errors import TempoExpressError
from tempoexpress.melody.metre import bars_and_beats
from tempoexpress.model import Metre, Part, Score

SONG = wandering(16)
BARS = np.searchsorted(SONG.onset_beats, np.arange(0, 65, 4))  # each bar's first note


@pytest.fixture
def fit(config):
    return lambda score, notes: fit_score([Part("tune", score)], notes, config.following)


def test_a_take_as_written_needs_no_remark(fit):
    found = fit(tune(), played(tune(), start=30))
    assert (found.transposition, found.remarks) == (0, ())
    assert found.agreement == pytest.approx(1)
    assert found.index.tolist() == list(range(len(tune())))


@pytest.mark.parametrize(
    ("shift", "transposition", "remark"),
    [
        (-2, -2, "The take sounds 2 semitones below the score, as on a B-flat instrument."),
        (-9, -9, "The take sounds 9 semitones below the score, as on an E-flat instrument."),
        (12, 12, "The take sounds 1 octave above the score."),
        (
            12 * np.log2(415 / 440),
            -1,
            "The take sounds 1 semitone below the score, as when tuned to A = 415 Hz.",
        ),
        (12 * np.log2(446 / 440), 0, "The take is 23 cents sharp, as at A = 446 Hz."),
        (-0.49, 0, "The take is 49 cents flat, as at A = 428 Hz."),
    ],
)
def test_key_and_tuning(config, fit, shift, transposition, remark):
    notes = played(tune(), shift=shift)
    found = fit(tune(), notes)
    assert (found.transposition, found.remarks) == (transposition, (remark,))
    assert found.tuning_cents == pytest.approx(100 * (shift - transposition))
    assert set(letters(annotate(found.score, notes, config.following))) == {"T"}


def test_a_singer_may_sink(config, fit):
    notes = played(SONG, shift=np.linspace(0.4, -0.9, len(SONG)))
    found = fit(SONG, notes)
    assert "drifts by 130 cents" in found.remarks[0]
    assert letters(annotate(found.score, notes, config.following)) == "T" * len(SONG)


def test_an_excerpt_keeps_its_place_in_the_bars(fit):
    excerpt = SONG[BARS[4] + 1 : BARS[9]]
    found = fit(SONG, played(excerpt))
    assert found.score.onset_beats.tolist() == excerpt.onset_beats.tolist()
    assert found.remarks == ("The take is an excerpt: bars 5 to 9 of 16.",)


def test_an_excerpt_is_found_far_into_a_long_score(fit):
    long = wandering(600)
    assert fit(long, played(long[3000:3060], shift=5)).index.tolist() == list(range(3000, 3060))


def test_a_repeat_that_the_score_lacks(fit):
    found = fit(SONG, joined(played(SONG[: BARS[8]]), played(SONG)))
    assert found.index.tolist() == [*range(BARS[8]), *range(len(SONG))]
    assert found.score.onset_beats[BARS[8] :].tolist() == (SONG.onset_beats + 32).tolist()
    assert found.remarks == ("At 0:16 the take goes back to bar 1.",)


def test_repeats_left_out(fit):
    order = np.r_[: BARS[8], : BARS[8], BARS[8] : BARS[16], BARS[8] : BARS[16]]
    found = fit(written(SONG.pitch[order], SONG.duration_beats[order]), played(SONG))
    assert found.score.pitch.tolist() == SONG.pitch.tolist()
    assert found.remarks == ("The take leaves out 2 repeats.",)


def test_a_cut_closes_up(fit):
    found = fit(SONG, joined(played(SONG[: BARS[5]]), played(SONG[BARS[11] :])))
    assert found.score.offset_beats[-1] == 4 * 10
    assert found.remarks == ("At 0:10 the take skips from bar 5 to bar 12.",)


def test_a_count_in_is_no_part_of_the_tempo(config, fit):
    notes = joined(notes_of(*((k, k + 0.2, 84) for k in range(4))), played(tune(), 90), gap=0.8)
    found = fit(tune(), notes)
    annotation = annotate(found.score, notes, config.following)
    assert letters(annotation) == "IIII" + "T" * len(tune())
    assert annotation.tempo_bpm == pytest.approx(90)
    assert "first 4 notes" in found.remarks[0]


def test_a_cadenza_is_pointed_out(fit):
    cadenza = played(wandering(3, seed=5), shift=30)
    found = fit(SONG, joined(played(SONG[: BARS[8]]), cadenza, played(SONG[BARS[8] :])))
    assert found.remarks == ("The take leaves the score from 0:16 to 0:22.",)


def test_the_part_that_fits_is_named(config):
    parts = [Part("Flute", wandering(16, seed=1)), Part("Oboe", SONG), Part("Bass", wandering(16, seed=2))]
    found = fit_score(parts, played(SONG), config.following)
    assert found.part is parts[1]
    assert '"Oboe"' in found.remarks[0]


def test_of_parts_in_octaves_the_one_at_the_takes_pitch_is_taken(config):
    parts = [Part("high", written(SONG.pitch + 12, SONG.duration_beats)), Part("low", SONG)]
    assert fit_score(parts, played(SONG), config.following).part.name == "low"


@pytest.mark.parametrize("seed", range(1, 6))
def test_another_tune_is_refused(fit, seed):
    with pytest.raises(TempoExpressError, match="does not follow the score in any key"):
        fit(SONG, played(wandering(8, seed)))


def test_a_take_that_is_mostly_something_else_is_told_where_it_fits(fit):
    with pytest.raises(TempoExpressError, match="follows the score from 0:00 to 0:12"):
        fit(tune(), joined(played(tune()), played(wandering(40), shift=20)))


def test_bars_count_from_the_first_whole_one_through_changes_of_metre():
    metres = (Metre(3, 4, -2.0), Metre(2, 4, 7.0))
    score = Score(np.array([0, 1, 4.5, 7, 10]), np.ones(5), np.full(5, 60), metres, 1.0)
    bars, beats = bars_and_beats(score, score.onset_beats)
    assert bars.tolist() == [0, 1, 2, 3, 4]
    assert beats == pytest.approx([3, 1, 1.5, 1, 2])


@pytest.mark.parametrize("ending", [[2], [1, 1]])
def test_a_pickup_after_a_full_last_bar_keeps_the_tempo(config, ending):
    pitches, lengths = [55, *tune().pitch, 60], [1, *tune().duration_beats[:-1], *ending]
    line = written(pitches[: len(lengths)], lengths, Metre(4, 4, -3))
    notes = joined(played(line, 110), played(line, 110), gap=0.1 * ending[-1] * 60 / 110)
    score = fit_score([Part("", line)], notes, config.following).score
    assert annotate(score, notes, config.following).tempo_bpm == pytest.approx(110)
    assert score.beats_into_bar(score.onset_beats[[1, len(line) + 1]]) == pytest.approx([0, 0], abs=1e-9)
