"""Both methods of Suyoto, Uitdenbogerd and Scholer, and the pairing built on them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from melodies import GREENSLEEVES, JACQUES, TUNES, TWINKLE, changed, melody, played

from tempoexpress.melody.locate import Location, directed_modulo_12, locate, semitones
from tempoexpress.melody.pairing import pair

pitches = st.lists(st.integers(55, 70), min_size=3, max_size=8).map(np.array)


def test_intervals_fold_into_an_octave_and_keep_their_direction():
    assert directed_modulo_12(np.array([60, 60, 72, 59, 78, 54])).tolist() == [0, 12, -1, 7, -12]


def test_the_papers_example_matches_a_semitone_higher(config):
    # G A C in C G E D G# G# E A# C# D D# C# D: as G# A# C#, all three notes are there.
    line = 60 + np.array([0, 7, 4, 2, 8, 8, 4, 10, 1, 2, 3, 1, 2])
    settings = changed(config.matching.search, window=1.2, extra_note=1e-6)
    found = locate(np.array([67, 69, 72]), line, settings, "pitch-class")
    assert found == Location(pytest.approx(1, abs=1e-5), range(5, 9))


def common_subsequence(first, second):
    row = [0] * (len(second) + 1)
    for a in first:
        above, row = row, [0]
        for j, b in enumerate(second):
            row.append(above[j] + 1 if a == b else max(above[j + 1], row[j]))
    return row[-1]


@given(pitches, pitches)
def test_without_our_prices_it_is_the_longest_common_subsequence(config, query, line):
    settings = changed(config.matching.search, window=2, extra_note=1e-6, repeat_credit=0)
    longest = max(common_subsequence((query + key) % 12, line % 12) for key in range(12))
    assert locate(query, line, settings, "pitch-class").similarity == pytest.approx(
        longest / len(query), abs=1e-4
    )


@pytest.mark.parametrize("method", ["pitch-class", "relative"])
@pytest.mark.parametrize("first", [0, 131, 288])
def test_a_passage_is_found_anywhere_in_a_long_line(method, first, config):
    line = np.random.default_rng(0).integers(55, 80, 300)
    found = locate(line[first : first + 12] + 5, line, config.matching.search, method)
    assert found == Location(1, range(first, first + 12))


def test_a_long_query_is_found_among_more_windows_than_can_be_aligned(config):
    line = np.random.default_rng(0).integers(55, 80, 6000)
    query = np.delete(line[4000:4301], np.arange(5, 300, 10)) - 4
    assert locate(query, line, config.matching.search, "pitch-class").notes == range(4000, 4301)


def test_pitch_classes_forgive_octave_errors_and_charge_for_extra_notes(config):
    query = GREENSLEEVES.pitch[:10]
    line = np.insert(query + 12 * (np.arange(10) % 2), 5, 61)
    found = locate(query, line, config.matching.search, "pitch-class")
    assert found == Location(pytest.approx(1 - config.matching.search.extra_note / 10), range(11))


def test_a_quarter_tone_of_tuning_does_not_scatter_the_notes():
    wobble = np.resize([0.1, -0.1], len(JACQUES))
    assert np.ptp(semitones(JACQUES.pitch + 0.5 + wobble) - JACQUES.pitch) == 0


def test_takes_are_paired_in_any_key_whole_in_part_or_repeated(config):
    thrice = melody(np.tile(GREENSLEEVES.pitch, 3), np.tile(GREENSLEEVES.duration_beats, 3))
    stranger = melody(np.random.default_rng(1).integers(55, 80, 40))
    takes = [
        played(TWINKLE, -2.3),
        played(JACQUES[8:26], 7),
        played(thrice),
        played(stranger),
        played(JACQUES[:2]),
    ]
    assert pair(list(TUNES.values()), takes, config) == [1, 0, 2, None, None]
    assert pair([], takes[:1], config) == [None]
