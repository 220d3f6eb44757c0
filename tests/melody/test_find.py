from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from melodies import GREENSLEEVES, JACQUES, TUNES, changed, melodies, melody

from tempoexpress.errors import TempoExpressError
from tempoexpress.melody.search import Match, find_melodies
from tempoexpress.melody.similarity import likely_transpositions, melodic_similarity
from tempoexpress.model import Metre

DISTANCES = ["note", "interval", "direction", "ir", "index"]


@pytest.mark.parametrize("distance", DISTANCES)
def test_a_transposed_fragment_finds_its_tune_and_place(distance, config):
    fragment = replace(JACQUES, pitch=JACQUES.pitch + 6)[11:26]
    best, *others = find_melodies(fragment, list(TUNES.values())[::-1], distance, 3, config)
    assert best.tune == 2
    # A cut changes the I-R structure that it falls in.
    assert (best.notes.start, best.notes.stop) == pytest.approx((11, 26), abs=int(distance == "ir"))
    assert all(other.similarity < best.similarity for other in others)


@pytest.mark.parametrize("distance", ["note", "interval", "direction"])
def test_other_note_values_do_not_hide_a_tune(distance, config):
    doubled = melody(GREENSLEEVES.pitch - 3, 2 * GREENSLEEVES.duration_beats, Metre(3, 2, -4.0))
    doubled = replace(doubled, beat_quarters=1)
    assert likely_transpositions(GREENSLEEVES, doubled, 1) == [(-3, 2)]
    (best,) = find_melodies(GREENSLEEVES, [JACQUES, doubled], distance, 1, config)
    assert best == Match(1, pytest.approx(1), range(len(doubled)))


@pytest.mark.parametrize(
    ("distance", "rhythm", "cost"),
    [("interval", 0, 1), ("interval", 1, 1.5), ("direction", 0, 0), ("direction", 2, 1)],
)
def test_contour_costs_are_equations_6_9_and_6_13(distance, rhythm, cost, config):
    # One interval of four is a semitone wider and half a beat longer; each earns 3 less its cost.
    query, tune = melody([60, 62, 57, 64, 60]), melody([60, 62, 57, 65, 61], [1, 1, 1.5, 1, 1])
    weights = changed(config.matching.find.interval, reward=3, rhythm=rhythm)
    config = changed(
        config, matching=changed(config.matching, find=changed(config.matching.find, **{distance: weights}))
    )
    assert melodic_similarity(query, distance, config).similarities([tune]) == pytest.approx(
        [1 - cost / 12], abs=1e-6
    )


@pytest.mark.parametrize("distance", DISTANCES)
@given(melodies(min_notes=3, max_notes=10), st.lists(melodies(max_notes=10), max_size=2))
def test_a_copy_is_found_among_any_tunes(distance, config, query, others):
    tunes = [*others, query]
    found = find_melodies(query, tunes, distance, 5, config)
    assert [each.similarity for each in found] == sorted((each.similarity for each in found), reverse=True)
    assert next(each for each in found if each.tune == len(others)).similarity == pytest.approx(1)
    assert all(each.notes and each.notes.stop <= len(tunes[each.tune]) for each in found)


def test_two_notes_are_too_few(config):
    with pytest.raises(TempoExpressError, match="at least 3 notes"):
        find_melodies(melody([60, 62]), [JACQUES], "note", 1, config)
