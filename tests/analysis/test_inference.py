import numpy as np
import pytest
from following_helpers import joined, letters, notes_of, played, tune, wandering, written

from tempoexpress.analysis.annotation import annotate
from tempoexpress.analysis.inference import infer_score
from tempoexpress.evaluation.tuning.labelled import read_labelled_takes
from tempoexpress.model import Metre, Performance
from tempoexpress.rhythm.feel import swing_evidence

SONG = wandering(12)
WALTZ = written([67, 64, 65, 67, 72, 69, 65, 67, 69, 74, 71, 67, 69, 71, 72] * 2, [2, 0.5, 0.5, 2, 1] * 6)
JIG = written(
    [67, 64, 60, 62, 64, 65, 67, 69, 71, 72] * 3,
    np.array([2, 1, 1, 1, 1, 2, 1, 1, 1, 1] * 3) / 3,
    Metre(6, 8),
)


def test_a_plain_tune_is_written_down_as_it_was(config):
    inferred = infer_score(played(tune(), 100, shift=0.3, start=2), config.following)
    assert (inferred.steady, inferred.swung) == (True, False)
    assert set(inferred.score.onset_beats - tune().onset_beats) in ({0}, {2})  # either half of the bar
    assert inferred.score.pitch.tolist() == tune().pitch.tolist()
    assert inferred.score.metres == (Metre(4, 4),)
    assert inferred.annotation.tempo_bpm == pytest.approx(100)


def test_swung_eighths_are_written_straight(config):
    inferred = infer_score(played(SONG, 150, swing=1.6), config.following)
    assert inferred.swung
    assert np.diff(inferred.score.onset_beats).tolist() == np.diff(SONG.onset_beats).tolist()


def test_even_eighths_are_not_swung(config):
    assert not infer_score(played(SONG, 150), config.following).swung


@pytest.mark.parametrize(("score", "bpm", "metre"), [(WALTZ, 90, Metre(3, 4)), (JIG, 70, Metre(6, 8))])
def test_metre(config, score, bpm, metre):
    inferred = infer_score(played(score, bpm), config.following)
    assert inferred.score.metres == (metre,)
    assert not inferred.swung
    assert inferred.annotation.tempo_bpm == pytest.approx(bpm)


def test_a_drifting_tempo_is_followed(config):
    inferred = infer_score(played(SONG, np.linspace(80, 130, len(SONG))), config.following)
    assert np.diff(inferred.score.onset_beats).tolist() == np.diff(SONG.onset_beats).tolist()


def test_the_tempo_may_change_over_a_silence(config):
    notes = joined(played(SONG, 120, swing=1.6), played(SONG, 190, swing=1.4), gap=3)
    later = infer_score(notes, config.following).score.onset_beats[len(SONG) :]
    assert np.diff(later).tolist() == np.diff(SONG.onset_beats).tolist()


@pytest.mark.parametrize("factor", [0.5, 1, 2])
def test_a_given_tempo_settles_the_beat(config, factor):
    inferred = infer_score(played(tune(), 100), config.following, 100 * factor)
    assert inferred.annotation.tempo_bpm == 100 * factor
    assert np.diff(inferred.score.onset_beats) == pytest.approx(factor * np.diff(tune().onset_beats))


def test_a_grace_note_has_no_place_in_the_score(config):
    plain = played(tune(), 100)
    rows = np.c_[plain.onset_seconds, plain.offset_seconds - 0.02, plain.pitch].tolist()
    rows.insert(5, [rows[5][0] - 0.06, rows[5][0], rows[5][2] - 1])
    inferred = infer_score(notes_of(*rows), config.following)
    assert letters(inferred.annotation) == "T" * 5 + "O" + "T" * 20


def test_free_time_has_no_steady_beat(config):
    lengths = np.random.default_rng(0).lognormal(-0.7, 0.6, 120)
    notes = Performance.of(np.cumsum(lengths) - lengths, np.cumsum(lengths), wandering(40).pitch[:120])
    inferred = infer_score(notes, config.following)
    assert (inferred.steady, inferred.swung) == (False, False)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_few_notes_get_a_score_but_no_beat(config, count):
    inferred = infer_score(played(tune())[:count], config.following)
    assert (len(inferred.score), inferred.steady) == (count, False)


@pytest.mark.parametrize(
    ("score", "swing", "swung"), [(SONG, 1, False), (SONG, 1.4, True), (SONG, 2, True), (JIG, 1, False)]
)
def test_feel_with_a_score(config, score, swing, swung):
    notes = played(score, 150, swing=swing)
    evidence = swing_evidence(score, notes, annotate(score, notes, config.following), config.following)
    assert evidence == pytest.approx(float(swung), abs=0.1)


def test_real_jazz_swings_and_real_studies_do_not(config, real_data):
    def share_swung(folder, step):
        takes = read_labelled_takes(real_data / "takes" / folder, config.following)[::step]
        return np.mean([infer_score(take.notes, config.following).swung for take in takes])

    assert share_swung("jazz/lines", 12) > 0.7
    assert share_swung("violin/test", 5) == 0


@pytest.mark.parametrize("seed", range(4))
def test_an_even_stream_starts_on_the_beat(config, seed):
    notes = played(written(wandering(12, seed).pitch[:40], 0.5), 150)
    assert infer_score(notes, config.following, 150).score.onset_beats[0] % 1 == 0
