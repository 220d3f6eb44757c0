from dataclasses import replace

import numpy as np
import pytest
from following_helpers import letters, notes_of, played, tune, wandering, written
from hypothesis import given
from hypothesis import strategies as st
from msgspec import structs

from tempoexpress.analysis.annotation import annotate
from tempoexpress.analysis.fit import fit_score
from tempoexpress.analysis.inference import infer_score
from tempoexpress.errors import TempoExpressError
from tempoexpress.evaluation.tuning.annotation import scorer
from tempoexpress.evaluation.tuning.labelled import read_labelled_takes
from tempoexpress.model import Kind, Part, Performance, Score

SCORE = written([60, 64, 67, 67, 65, 62, 60])
START, END = [(0, 0.45, 60), (0.5, 0.95, 64)], [(2.5, 2.95, 62), (3, 3.45, 60)]
MIDDLES = {
    "TTTTTTT": [(1, 1.45, 67), (1.5, 1.95, 67), (2, 2.45, 65)],
    "TTTTTITT": [(1, 1.45, 67), (1.5, 1.95, 67), (2, 2.22, 65), (2.25, 2.45, 72)],
    "TTTTDTT": [(1, 1.45, 67), (1.5, 1.95, 67)],
    "TTTTOTTT": [(1, 1.45, 67), (1.5, 1.85, 67), (1.86, 1.93, 63), (1.93, 2, 64), (2, 2.45, 65)],
    "TTTTFTT": [(1, 1.45, 67), (1.5, 1.95, 67), (2, 2.22, 65), (2.25, 2.45, 65)],
    "TTCTTT": [(1, 1.95, 67), (2, 2.45, 65)],
}
SHAPES = {
    Kind.TRANSFORMATION: lambda k, n: k == n == 1,
    Kind.INSERTION: lambda k, n: (k, n) == (0, 1),
    Kind.DELETION: lambda k, n: (k, n) == (1, 0),
    Kind.ORNAMENTATION: lambda k, n: k == 0 < n,
    Kind.FRAGMENTATION: lambda k, n: k == 1 < n,
    Kind.CONSOLIDATION: lambda k, n: n == 1 < k,
}
melodies = st.lists(
    st.tuples(st.integers(58, 64), st.sampled_from([0.03, 0.25, 0.5, 1, 4])), min_size=1, max_size=70
)


@pytest.mark.parametrize("expected", MIDDLES)
def test_each_kind_of_event_is_found(config, expected):
    annotation = annotate(SCORE, notes_of(*START, *MIDDLES[expected], *END), config.following)
    assert letters(annotation) == expected
    assert annotation.tempo_bpm == pytest.approx(120)


def test_position_tells_which_of_several_repeated_notes_was_left_out(config):
    """Figure 4.7."""
    score = written([60, 62, 67, 67, 67, 67, 67, 64, 60])
    notes = played(score)[np.arange(9) != 4]
    assert letters(annotate(score, notes, config.following)) == "TTTTDTTTT"


def test_a_grace_note_may_repeat_the_note_before(config):
    middle = [(1, 1.45, 67), (1.5, 1.9, 67), (1.93, 2, 67), (2, 2.45, 65)]
    assert letters(annotate(SCORE, notes_of(*START, *middle, *END), config.following)) == "TTTTOTTT"


def test_rubato_and_fermatas_are_not_events(config):
    score = tune()
    bpm = np.linspace(140, 60, len(score))
    bpm[[6, 15]] /= 3
    notes = played(score, bpm)[np.arange(len(score)) != 19]
    assert letters(annotate(score, notes, config.following)) == "T" * 19 + "D" + "T" * 5


def test_a_long_take_keeps_its_place(config):
    score = wandering(200)
    kept = np.arange(len(score)) % 37 != 20
    events = annotate(score, played(score)[kept], config.following).events
    assert [event.kind != Kind.DELETION for event in events] == kept.tolist()


def test_no_notes_are_refused(config):
    with pytest.raises(TempoExpressError, match="no notes"):
        annotate(SCORE, played(SCORE)[:0], config.following)


def assert_accounts_for_all(annotation, score, notes):
    assert [i for event in annotation.events for i in event.score] == list(range(len(score)))
    assert [j for event in annotation.events for j in event.performance] == list(range(len(notes)))
    assert all(SHAPES[event.kind](len(event.score), len(event.performance)) for event in annotation.events)
    assert 0 < annotation.tempo_bpm < np.inf


def assert_is_a_line(score: Score):
    assert (score.duration_beats > 0).all()
    assert (score.offset_beats[:-1] <= score.onset_beats[1:] + 1e-9).all()
    assert (np.diff([metre.start_beats for metre in score.metres]) > 0).all()


def take_of(melody, detuning=0.0) -> Performance:
    notes = played(written(*zip(*melody, strict=True)))
    return replace(notes, pitch=notes.pitch + detuning * np.sin(np.arange(len(notes))))


@given(melodies, melodies, st.floats(0, 0.6))
def test_every_note_is_accounted_for_once(config, first, second, detuning):
    score, notes = written(*zip(*first, strict=True)), take_of(second, detuning)
    assert_accounts_for_all(annotate(score, notes, config.following), score, notes)


@given(melodies, st.lists(st.tuples(st.integers(0, 69), st.integers(1, 40)), min_size=1, max_size=4))
def test_so_it_is_when_a_take_jumps_about(config, melody, passages):
    notes = take_of([note for start, count in passages for note in melody[start % len(melody) :][:count]])
    lenient = structs.replace(config.following.fit, least_agreement=0, chance_agreement=0)
    settings = structs.replace(config.following, fit=lenient)
    fit = fit_score([Part("1", written(*zip(*melody, strict=True)))], notes, settings)
    assert_is_a_line(fit.score)
    assert (fit.score.pitch == fit.part.score.pitch[fit.index] + fit.transposition).all()
    assert_accounts_for_all(annotate(fit.score, notes, settings), fit.score, notes)


@given(melodies, st.none() | st.floats(20, 400))
def test_so_it_is_with_an_inferred_score(config, melody, bpm):
    notes = take_of(melody)
    inferred = infer_score(notes, config.following, bpm)
    assert_is_a_line(inferred.score)
    assert_accounts_for_all(inferred.annotation, inferred.score, notes)


def test_real_piano_takes(config, real_data):
    takes = read_labelled_takes(real_data / "takes" / "piano" / "test", config.following)
    assert scorer(takes, config.following)(config.following.annotation) > 0.995
