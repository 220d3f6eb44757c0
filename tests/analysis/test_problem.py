import numpy as np
import pytest
from following_helpers import played, tune, wandering, written

from tempoexpress.analysis.fit import fit_score
from tempoexpress.analysis.problem import analyse
from tempoexpress.errors import TempoExpressError
from tempoexpress.model import ArraySound, Beats, Metre, Part, Performance

SONG = wandering(12)
EVEN = written(SONG.pitch[:48], 0.5)  # a stream that could be counted in many ways
RATE = 16_000


def ticking(bpm, start=0.0, count=60, metres=()):
    return Beats(start + np.arange(count) * 60 / bpm, metres)


def clicks(beats):
    samples, t = np.zeros(round((beats.seconds[-1] + 1) * RATE), np.float32), np.arange(200) / RATE
    for seconds in beats.seconds:
        samples[round(seconds * RATE) :][:200] = 0.3 * np.sin(2 * np.pi * 2000 * t) * np.exp(-t / 0.003)
    return ArraySound(samples[:, None], RATE)


def fitted(score, notes, config):
    return fit_score([Part("", score)], notes, config.following)


@pytest.mark.parametrize("scored", [False, True])
def test_given_beats_are_the_pulse_that_the_player_lags(config, scored):
    notes, band = played(SONG, 120, swing=1.5, start=1.08), ticking(120, 1)
    problem = analyse(notes, fitted(SONG, notes, config) if scored else None, config, beats=band)
    take = problem.take
    assert (take.beats_known, take.inferred, take.swing > 0.5, problem.warning) == (
        True,
        not scored,
        True,
        None,
    )
    assert np.diff(take.score.onset_beats).tolist() == np.diff(SONG.onset_beats).tolist()
    assert notes.onset_seconds[0] - take.seconds_at(take.score.onset_beats[0]) == pytest.approx(0.08)
    assert problem.beats.seconds == pytest.approx(band.seconds[:49])


def test_given_beats_settle_the_tempo_the_first_place_and_the_bars(config):
    band = ticking(80, 1, metres=(Metre(3, 4, -1),))
    problem = analyse(played(EVEN, 160, start=1 + 0.25 * 0.75), None, config, beats=band)
    assert (problem.tempo_bpm, problem.metre) == (pytest.approx(80), Metre(3, 4))
    assert problem.take.score.onset_beats[:3].tolist() == [1.25, 1.5, 1.75]


def test_beats_may_be_tapped_at_half_the_tempo_of_the_score(config):
    notes = played(SONG, 120, start=1)
    problem = analyse(notes, fitted(SONG, notes, config), config, beats=ticking(60, 1))
    assert problem.take.beats_known
    assert problem.beats.seconds == pytest.approx(ticking(120, 1, 49).seconds)


@pytest.mark.parametrize(
    ("beats", "cause"),
    [
        (ticking(120, 100), "miss the take"),
        (ticking(120, count=8), "miss the take"),
        (ticking(0.1), "no tempo"),
    ],
)
def test_beats_of_something_else_are_refused(config, beats, cause):
    with pytest.raises(TempoExpressError, match=cause):
        analyse(played(SONG), None, config, beats=beats)


def test_a_missed_tap_is_pointed_out(config):
    beats = Beats(np.delete(ticking(120).seconds, 21))
    assert "uneven at 10.0 s" in analyse(played(SONG), None, config, beats=beats).warning


def test_beats_that_the_score_does_not_keep_to_are_not_used(config):
    notes = played(SONG, 120, start=1.25)
    problem = analyse(notes, fitted(SONG, notes, config), config, beats=ticking(120, 1))
    assert not problem.take.beats_known
    assert "not used" in problem.warning


@pytest.mark.parametrize(("bpm", "followed"), [(120, True), (80, False), (97, False), (160, False)])
def test_a_midi_grid_is_used_only_if_the_notes_follow_it(config, bpm, followed):
    problem = analyse(played(SONG, bpm), None, config, grid=ticking(120, count=80))
    assert (problem.take.beats_known, problem.tempo_bpm) == (followed, pytest.approx(bpm))


def test_a_given_tempo_outranks_the_grid(config):
    assert not analyse(played(SONG, 120), None, config, bpm=60, grid=ticking(120)).take.beats_known


def test_a_backing_gives_the_tempo_and_the_beats(config):
    band = ticking(100, 0.6, 16)
    notes = played(EVEN, 200, start=0.63)
    assert analyse(notes, None, config).tempo_bpm != pytest.approx(100, rel=0.05)
    problem = analyse(notes, None, config, backing=[clicks(band)])
    assert problem.take.beats_known
    assert problem.beats.seconds[:12] == pytest.approx(band.seconds[:12], abs=0.008)


@pytest.mark.parametrize("sound", ["silence", "random clicks"])
def test_a_backing_with_no_beat_changes_nothing(config, sound):
    times = np.cumsum(np.random.default_rng(0).uniform(0.15, 0.9, 45))
    backing = (
        ArraySound(np.zeros((RATE, 1), np.float32), RATE) if sound == "silence" else clicks(Beats(times))
    )
    problem = analyse(played(SONG, 120), None, config, backing=[backing])
    assert (problem.take.beats_known, problem.tempo_bpm) == (False, pytest.approx(120))


@pytest.mark.parametrize("scored", [False, True])
def test_found_beats_follow_a_drift_to_both_ends(config, scored):
    def slowing(seconds):
        return seconds + 0.004 * seconds**2

    even = played(SONG, 130, swing=1.5)
    notes = Performance.of(slowing(even.onset_seconds), slowing(even.offset_seconds), even.pitch)
    problem = analyse(notes, fitted(SONG, notes, config) if scored else None, config, bpm=120)
    assert problem.beats.seconds == pytest.approx(slowing(ticking(130, count=49).seconds), abs=0.01)


def test_a_doubtful_tempo_gets_a_warning_with_the_candidates(config):
    problem = analyse(played(SONG, 190), None, config)
    assert all(words in problem.warning for words in ("190", "95", "--from"))
    assert analyse(played(SONG, 190), None, config, bpm=95).warning is None
    assert analyse(played(tune(), 100), None, config).warning is None


def test_free_time_is_still_a_whole_take(config):
    lengths = np.random.default_rng(0).lognormal(-0.7, 0.6, len(SONG))
    problem = analyse(
        Performance.of(np.cumsum(lengths) - lengths, np.cumsum(lengths), SONG.pitch), None, config
    )
    assert (problem.take.steady, problem.beats, problem.obstacle) == (False, None, None)
    assert "No steady beat" in problem.warning
    assert sum(len(phrase.played) for phrase in problem.take.phrases) == len(SONG)
