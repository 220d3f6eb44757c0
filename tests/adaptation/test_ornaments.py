from dataclasses import replace

import numpy as np
import pytest
from lines import in_free_time, in_time, lengths, line, planned
from takes import analysed, play

from tempoexpress.adaptation.changes import Changes
from tempoexpress.adaptation.hypothesis import AS_PLAYED
from tempoexpress.adaptation.ornaments import find_graces, find_trills
from tempoexpress.model import Role, Score, TimeMap

GRACED = line([0.5, 0.43, 0.07, 0.5, 0.5], [60, 64, 66, 67, 60])
TRILL = line([0.5, *[0.08] * 12, 0.54, 0.5], [60, *[67, 69] * 6, 67, 64])


@pytest.mark.parametrize("speed", [0.25, 0.5, 1.5, 2])
def test_a_grace_note_keeps_its_length_and_its_main_note_its_place(config, speed):
    plan = planned(in_free_time(GRACED, config), speed, config)
    assert lengths(plan)[2] == pytest.approx(0.07)
    assert plan.result.onset_seconds[3] == pytest.approx(GRACED.onset_seconds[3] / speed)
    assert plan.result.offset_seconds[1] == pytest.approx(plan.result.onset_seconds[2])


def test_a_grace_note_that_the_score_lacks_keeps_about_its_length(config):
    score = Score.of(np.arange(8), 1, [60, 65, 69, 74, 72, 67, 64, 69])
    plan = planned(analysed(score, play(score, 120, graces=[3]), config), 0.5, config)
    assert lengths(plan)[3] == pytest.approx(0.07, abs=0.005)


@pytest.mark.parametrize(("speed", "expected"), [(0.5, 0.1), (1.25, 0.08), (2, 0.07)])
def test_a_long_grace_note_shrinks_to_the_usual_length_and_never_grows(config, speed, expected):
    notes = line([0.5, 0.4, 0.1, 0.5, 0.5], GRACED.pitch)
    assert lengths(planned(in_free_time(notes, config), speed, config))[2] == pytest.approx(expected)


def test_a_grace_note_on_the_beat_stays_on_it(config):
    notes = line([0.5, 0.5, 0.07, 0.43, 0.5, 0.5], [60, 64, 66, 67, 60, 62])
    plan = planned(in_time(notes, config, inferred=True), 0.5, config)
    assert plan.result.onset_seconds[2] == pytest.approx(4, abs=0.01)
    assert lengths(plan)[2] == pytest.approx(0.07)


def test_a_written_short_note_follows_the_tempo(config):
    assert lengths(planned(in_time(GRACED, config), 0.5, config))[2] == pytest.approx(0.14, abs=0.01)


@pytest.mark.parametrize(
    ("seconds", "pitch"),
    [
        ([0.5, 0.375, 0.125, 0.5, 0.5], [60, 64, 65, 67, 60]),  # a dotted rhythm
        ([0.5, 0.43, 0.07, 0.5, 0.5], [60, 64, 60, 67, 60]),  # a leap
        ([0.5, 0.43, 0.07, 0.5, 0.5], [60, 64, 67, 67, 60]),  # a repeated note
        ([0.5, *[1 / 12] * 6, 0.5], [60, 62, 64, 65, 67, 69, 71, 72]),  # a run
    ],
)
def test_what_is_no_grace_note(config, seconds, pitch):
    assert not find_graces(in_time(line(seconds, pitch), config, inferred=True)).any()


@pytest.mark.parametrize(("speed", "notes"), [(0.25, 48), (0.5, 24), (2, 6), (1.04, 12)])
def test_a_trill_keeps_its_rate_and_its_time(config, speed, notes):
    plan = planned(in_free_time(TRILL, config), speed, config)
    assert plan.result.pitch.tolist() == [60, *[67, 69] * (notes // 2), 67, 64]
    np.testing.assert_allclose(lengths(plan)[1:-1], 0.08, rtol=0.05)
    np.testing.assert_allclose(plan.result.onset_seconds[[1, -2]], TRILL.onset_seconds[[1, -2]] / speed)
    np.testing.assert_array_equal(plan.result.pitch, TRILL.pitch[plan.origin])


def test_added_turns_are_counted_as_turns(config):
    take = in_free_time(TRILL, config)
    changes = Changes(take, planned(take, 0.5, config))
    assert [edit for _, edit in changes.edits] == ["trill turn added"] * 6
    assert changes.effect().notes_added == 12


def test_a_trill_on_a_written_note_gains_turns_unless_left_as_played(config):
    score = Score.of([0, 1, 4], [1, 3, 1], [60, 67, 64])
    take = analysed(score, TRILL, config, 0.0)
    plan = planned(take, 0.5, config)
    assert np.sum(plan.role == Role.ADDED) == 12
    assert plan.result.onset_seconds[1] == pytest.approx(3, abs=0.03)
    as_played = dict.fromkeys(range(len(take.segments)), AS_PLAYED)
    assert len(planned(take, 0.5, config, choices=as_played).result) == len(TRILL)


def test_a_trill_follows_the_local_speed(config):
    notes = line([*[0.08] * 12, 1, 1, *[0.08] * 12, 1], [*[67, 69] * 6, 67, 60, *[72, 74] * 6, 72])
    curve = TimeMap(np.array([0, 3, 6.0]), np.array([0, 6, 7.5]))
    pitch = planned(in_free_time(notes, config), 0.8, config, curve=curve).result.pitch
    assert (np.sum(pitch == 69), np.sum(pitch == 74)) == (12, 3)


def test_no_turn_is_added_where_edits_are_barred_or_the_notes_are_unsure(config):
    unsure = replace(TRILL, confidence=np.full(len(TRILL), 0.5))
    assert len(planned(in_free_time(TRILL, config), 0.5, config, edits="none").result) == len(TRILL)
    assert len(planned(in_free_time(unsure, config), 0.5, config).result) == len(TRILL)


def test_written_notes_and_quick_eighths_that_alternate_are_no_trill(config):
    assert find_trills(in_time(TRILL, config, inferred=True)) == [range(1, 13)]
    assert not find_trills(in_time(TRILL, config))
    assert not find_trills(in_time(line([0.12] * 12, [67, 69] * 6), config, 250, inferred=True))
