from dataclasses import replace

import numpy as np
import pytest
from lessons import TUNE, examples_of, solve, with_four_habits
from takes import eighths, play, swing_ratio

from tempoexpress.model import Score, TimeMap
from tempoexpress.retrieval.pool import Pool
from tempoexpress.retrieval.similarity import Similarity

SOURCE = play(TUNE, 160, 1.2, velocity=70, jitter=0.02)
RITARDANDO = TimeMap(np.array([0, 6, 13]), np.array([0, 5.5, 13.5]))
TARGET = with_four_habits(TUNE, 90).warped(RITARDANDO)
SPEED = np.ptp(SOURCE.onset_seconds) / np.ptp(TARGET.onset_seconds)


def recalling(config, examples, speed=SPEED, take=SOURCE, **asked):
    """Nothing is learnt, so whatever the cases do is done by recall."""
    pool = Pool.of(examples, "swing", config, similarity=Similarity.learn(None, config))
    return solve(config, take, pool, speed, **asked)


def is_recalled(solution):
    return all(each.recalled for each in solution.chosen)


@pytest.mark.parametrize(
    "stored", [{"fast": SOURCE, "slow": TARGET}, {"slow": TARGET}], ids=["both", "target"]
)
def test_the_take_becomes_the_stored_one_with_its_rubato_and_ornaments(config, stored):
    solution = recalling(config, examples_of("tune", TUNE, stored, config))
    result = solution.plan.result
    np.testing.assert_array_equal(result.pitch, TARGET.pitch)
    np.testing.assert_allclose(np.diff(result.onset_seconds), np.diff(TARGET.onset_seconds), atol=0.002)
    assert np.corrcoef(result.velocity, TARGET.velocity)[0, 1] > 0.7
    for hypothesis in solution.chosen:
        (cited,) = hypothesis.citations
        assert (cited.example.take, cited.weight) == ("slow", pytest.approx(1))
        assert cited.precedent.first_note == hypothesis.notes.start


def test_it_is_recalled_in_another_key_and_from_part_of_the_tune(config):
    higher = replace(TUNE, pitch=TUNE.pitch + 5)[8:]
    solution = recalling(config, examples_of("tune", higher, {"slow": play(higher, 80, 2)}, config), 0.5)
    assert swing_ratio(solution.plan.result[12:]) == pytest.approx(2, rel=0.05)
    assert not solution.chosen[0].recalled


def test_another_player_is_recalled_only_if_asked_for_or_approved(config):
    theirs = examples_of("tune", TUNE, {"slow": TARGET}, config, performer="Ann")
    assert not any(each.recalled for each in recalling(config, theirs).chosen)
    assert is_recalled(recalling(config, theirs, like="Ann"))
    assert is_recalled(recalling(config, [each._replace(origin="approved") for each in theirs]))
    assert is_recalled(
        recalling(config, theirs + examples_of("tune", TUNE, {"fast": SOURCE}, config, performer="Ann"))
    )


def test_other_music_and_other_tempos_are_not_recalled(config):
    other = examples_of("other", eighths(1), {"slow": play(eighths(1), 90)}, config)
    same = examples_of("tune", TUNE, {"slow": TARGET}, config)
    for examples, speed in ((other, SPEED), (same, 0.95), (same, 1.5)):
        assert not any(each.recalled for each in recalling(config, examples, speed).chosen)


def test_of_two_takes_the_nearer_in_tempo_is_recalled_and_of_equals_the_later(config):
    takes = {"first": play(TUNE, 80, 1.0), "second": play(TUNE, 80, 2.0), "farther": play(TUNE, 72, 1.5)}
    solution = recalling(config, examples_of("tune", TUNE, takes, config), 0.5)
    assert {each.label for each in solution.chosen} == {"Recalled from “second”"}


def test_a_take_beyond_the_target_tempo_is_interpolated(config):
    examples = examples_of("tune", TUNE, {"slow": play(TUNE, 80, 2)}, config)
    result = recalling(config, examples, 0.5**0.75, play(TUNE, 160)).plan.result
    assert swing_ratio(result) == pytest.approx(2**0.75, rel=0.02)


def test_along_a_curve_the_bars_hold(config):
    curve = TimeMap.constant(SPEED)
    solution = recalling(
        config, examples_of("tune", TUNE, {"slow": TARGET}, config), curve=curve, edits="none"
    )
    assert is_recalled(solution)
    np.testing.assert_allclose(solution.plan.result.onset_seconds[::8], SOURCE.onset_seconds[::8] / SPEED)


def test_a_stock_phrase_from_another_tune_is_not_recalled_however_often_it_comes(config):
    lick = eighths(1, 8)
    score = Score.of(np.arange(40) / 2, 0.5, np.tile(lick.pitch, 5))
    examples = examples_of("lick", lick, {"slow": play(lick, 80, 2)}, config)
    assert not any(
        each.recalled for each in recalling(config, examples, 0.5, play(score, 160), score=score).chosen
    )


def test_the_rubato_is_followed_across_notes_that_differ(config):
    other = replace(TUNE, pitch=TUNE.pitch + 7 * (np.arange(len(TUNE)) == 16))
    target = play(other, 90).warped(RITARDANDO)
    speed = np.ptp(SOURCE.onset_seconds) / np.ptp(target.onset_seconds)
    result = recalling(config, examples_of("tune", other, {"slow": target}, config), speed).plan.result
    late = result.onset_seconds - target.onset_seconds
    assert np.ptp(np.delete(late, 16)) < 0.002
